"""A solver interface for optlang. Importing this module makes `model.solver = "iipm"` work in COBRApy.

It does not build on optlang's matrix interface, which makes the matrix anew from dictionaries for each solve.
"""

import sys

from iipm_cli.adapters._running import needing

with needing("optlang", "optlang"):
    import optlang

from iipm_cli.adapters.optlang._configuration import Configuration
from iipm_cli.adapters.optlang._elements import Constraint, Objective, Variable
from iipm_cli.adapters.optlang._model import Model

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

# optlang takes the module that a class names for its interface, and looks for the other classes there.
for _class in (Configuration, Constraint, Model, Objective, Variable):
    _class.__module__ = __name__

# When COBRApy is imported, it lists the attributes of optlang that are named like this.
optlang.iipm_interface = sys.modules[__name__]
if "cobra.util.solver" in sys.modules:
    sys.modules["cobra.util.solver"].solvers["iipm"] = sys.modules[__name__]

# COBRApy takes the solver's short name from the module's. The classes keep the one that pickles can import.
sys.modules["optlang.iipm_interface"] = sys.modules[__name__]
__name__ = "optlang.iipm_interface"
