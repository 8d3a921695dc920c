"""Which problems to run the method on, and with what settings, until something is proved."""
