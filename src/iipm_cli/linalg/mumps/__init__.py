"""The weighted system solved by MUMPS, on one process or many. Its modules need the extra `distributed`."""

import sys


def processes() -> int:
    """How many share this process's factors. Asking starts no MPI."""
    crew = sys.modules.get(f"{__name__}.crew")
    return crew.current().size if crew else 1
