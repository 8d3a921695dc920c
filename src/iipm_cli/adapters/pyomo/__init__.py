"""A solver for Pyomo. Importing this makes `SolverFactory("iipm")` work, in both of Pyomo's interfaces."""

from importlib.util import find_spec

from iipm_cli.adapters._running import needing

with needing("Pyomo", "pyomo"):
    import pyomo.environ

from iipm_cli.adapters.pyomo._classic import IIPM, PersistentIIPM

__all__ = ["IIPM"]

DESCRIPTION = "The iipm interior-point LP solver"

pyomo.environ.SolverFactory.register("iipm", doc=DESCRIPTION)(IIPM)
pyomo.environ.SolverFactory.register("iipm_persistent", doc=DESCRIPTION)(PersistentIIPM)

# The newer interface was an experiment with another layout until Pyomo 6.9.2.
if find_spec("pyomo.contrib.solver.common"):
    from pyomo.contrib.solver.common.factory import SolverFactory

    from iipm_cli.adapters.pyomo._contrib import ContribSolver, PersistentContribSolver

    SolverFactory.register("iipm", legacy_name="iipm_v2", doc=DESCRIPTION)(ContribSolver)
    SolverFactory.register("iipm_persistent", legacy_name="iipm_persistent_v2", doc=DESCRIPTION)(
        PersistentContribSolver
    )
