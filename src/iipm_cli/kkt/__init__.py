"""The Newton system at a point: who solves it, how it is regularised, and how accurate it must be."""
