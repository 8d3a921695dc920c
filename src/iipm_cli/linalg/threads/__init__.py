"""Worker threads, and the tasks that they share."""
