"""What ends a whole batch. What goes wrong with one model only goes into that model's row."""


class BatchError(Exception):
    """The batch cannot start or go on. The message reads `what is wrong; what to do`."""
