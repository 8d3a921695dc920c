"""Start MPI and PETSc, through which MUMPS is reached. The import raises OptionError if one is missing."""

import ctypes
import os
from importlib import import_module
from typing import Any

from iipm_cli.errors import OptionError
from iipm_cli.options import NO_MUMPS


def _started() -> tuple[Any, Any]:
    # Open MPI would otherwise spin while it waits, and starve the processes that share its core.
    os.environ.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")
    try:
        mpi = import_module("mpi4py.MPI")
        # Left to itself, PETSc takes over signals and reads options from the working directory.
        import_module("petsc4py").init(["iipm", "-no_signal_handler", "-skip_petscrc"])
        petsc = import_module("petsc4py.PETSc")
    except (ImportError, RuntimeError) as error:
        raise OptionError(NO_MUMPS.format(f"which did not load ({error})".partition("\n")[0])) from None
    if not petsc.Sys.hasExternalPackage("mumps"):
        raise OptionError(NO_MUMPS.format("but this PETSc was built without MUMPS"))
    if petsc.ScalarType(0).dtype != "float64":
        raise OptionError(NO_MUMPS.format("but this PETSc was not built for real doubles"))
    if mpi.Query_thread() < mpi.THREAD_MULTIPLE:
        raise OptionError(NO_MUMPS.format("but this MPI was built without MPI_THREAD_MULTIPLE"))
    return mpi, petsc


MPI, PETSc = _started()

# petsc4py offers the analysis and the factorisation only as one call, which holds the interpreter lock.
# Called apart, memory can be checked between them, and a signal or the time limit is seen during either.
_LIBRARY = ctypes.CDLL(PETSc.__file__)
_FACTOR_INFO = (ctypes.c_double * 64)()  # Room for a MatFactorInfo, in which zero is each field's default.


def analyse(factor: Any, matrix: Any) -> None:
    _check(_LIBRARY.MatCholeskyFactorSymbolic(_handle(factor), _handle(matrix), None, _FACTOR_INFO))


def factorise(factor: Any, matrix: Any) -> None:
    _check(_LIBRARY.MatCholeskyFactorNumeric(_handle(factor), _handle(matrix), _FACTOR_INFO))


def _handle(matrix: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(matrix.handle)


def _check(code: int) -> None:
    if code:
        raise PETSc.Error(code)
