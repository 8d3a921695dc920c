"""The weighted system solved by MUMPS, on one process or many. Its modules need the extra `distributed`."""

world_size = 1
"""Set when this process joins others."""


def processes() -> int:
    """How many share this process's factors. Asking starts no MPI."""
    return world_size
