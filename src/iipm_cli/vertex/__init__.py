"""From an interior solution to an optimal basis, and what that basis says about sensitivity."""
