"""What is known of a factor before any number: its tree, supernodes, storage and cost."""
