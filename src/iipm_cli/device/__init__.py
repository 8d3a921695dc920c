"""Who holds the long vectors and makes the passes over them: the CPU or a GPU."""
