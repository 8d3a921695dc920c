"""Solution and basis files."""
