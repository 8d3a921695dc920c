"""Questions about a solved model: ranges, conflicts and repairs."""
