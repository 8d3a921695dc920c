"""The paper's method. Prints nothing, and proves nothing about the user's model."""
