"""Every solver that can stand behind `kkt/`, by name, as a function of the matrix."""

from importlib.util import find_spec

from sparse_matrices import system_of

from iipm_cli.device._device import Device
from iipm_cli.linalg.iterative._preconditioned import PreconditionedSystem
from iipm_cli.machine._clock import Clock

SYSTEMS = {
    "normal": lambda A: system_of(A, 1, Clock(), form="normal"),
    "augmented": lambda A: system_of(A, 1, Clock(), form="augmented"),
    "basis": lambda A: PreconditionedSystem(A, Device(), Clock()),
}

if find_spec("petsc4py"):
    from iipm_cli.linalg.mumps.system import MumpsSystem

    SYSTEMS["mumps"] = lambda A: MumpsSystem(A, None, Device(), Clock())
