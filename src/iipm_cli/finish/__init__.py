"""From a late iterate to a verdict: a stated tolerance, a correction, pivots, and rationals."""
