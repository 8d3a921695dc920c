"""Model, solution and basis files."""
