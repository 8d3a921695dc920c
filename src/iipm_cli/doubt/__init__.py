"""A second look at evidence that holds to rounding. It can refuse a proof, but never accept one."""
