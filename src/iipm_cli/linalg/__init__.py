"""Sparse factorisation. Knows nothing of linear programming."""
