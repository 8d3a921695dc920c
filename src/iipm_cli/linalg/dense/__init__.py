"""Dense kernels on the panels of a factor."""
