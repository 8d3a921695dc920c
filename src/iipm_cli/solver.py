"""From a `Model` to a `Result`: run the method until a verdict is proved on the model, or a limit is met."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from iipm_cli._clock import Clock
from iipm_cli.driver.progress import Progress
from iipm_cli.driver.search import search
from iipm_cli.errors import ModelError
from iipm_cli.model import Model
from iipm_cli.options import Options
from iipm_cli.result import Iterate, Observer, Result

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.problem import Floats


def solve(model: Model, *, callback: Callable[[Iterate], object] | None = None, **options: Any) -> Result:
    """Solve a model. The keywords are the command line's flags, and `callback` gets each iterate.

    A limit or Ctrl-C gives a result with that status and the best point found.
    """
    return run(model, Options(**options), None if callback is None else _Callback(callback))


def run(model: Model, options: Options, observer: Observer | None = None) -> Result:
    _refuse_unsupported(model, options)
    progress = Progress(Clock(options.time_limit))
    maximize = model.maximize if options.maximize is None else bool(options.maximize)
    return search(model._minimization(maximize), options, maximize, observer, progress)[0]


def _refuse_unsupported(model: Model, options: Options) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"solve needs a Model, not {type(model).__name__}; use read() for a file")
    if not options.relax and (count := int(model.integer.sum())):
        raise ModelError(
            f"the model has {count} integer column{'s' * (count > 1)} and iipm solves linear programs only; "
            "use --relax (relax=True in Python) to solve the relaxation"
        )


class _Callback(Observer):
    def __init__(self, callback: Callable[[Iterate], object]) -> None:
        self._callback = callback

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        self._callback(iterate)
