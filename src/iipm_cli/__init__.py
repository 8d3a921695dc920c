"""iipm: a linear programming solver that proves every verdict.

The names in `__all__` and the plugins in `iipm_cli.adapters` are the public interface.
They load on first use, so that `iipm --help` does not pay for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iipm_cli.adapters.linprog import linprog
    from iipm_cli.analysis.explanation import Explanation, explain
    from iipm_cli.analysis.repair import Repair, repair
    from iipm_cli.analysis.verification import Verification, verify
    from iipm_cli.data.observer import Iterate
    from iipm_cli.errors import DeviceError, ModelError, ModelWarning, OptionError
    from iipm_cli.formats.reading import read
    from iipm_cli.kept import Solver
    from iipm_cli.model import Model
    from iipm_cli.result import Result
    from iipm_cli.solver import solve

__version__ = "0.4.0"
__all__ = [
    "DeviceError",
    "Explanation",
    "Iterate",
    "Model",
    "ModelError",
    "ModelWarning",
    "OptionError",
    "Repair",
    "Result",
    "Solver",
    "Verification",
    "explain",
    "linprog",
    "read",
    "repair",
    "solve",
    "verify",
]

_HOMES = {
    "DeviceError": "errors",
    "Explanation": "analysis.explanation",
    "Iterate": "data.observer",
    "Model": "model",
    "ModelError": "errors",
    "ModelWarning": "errors",
    "OptionError": "errors",
    "Repair": "analysis.repair",
    "Result": "result",
    "Solver": "kept",
    "Verification": "analysis.verification",
    "explain": "analysis.explanation",
    "linprog": "adapters.linprog",
    "read": "formats.reading",
    "repair": "analysis.repair",
    "solve": "solver",
    "verify": "analysis.verification",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
