"""optlang's solver settings, and the options that they stand for."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from optlang import interface

from iipm_cli.adapters.settings import Settings, settings_from
from iipm_cli.errors import OptionError
from iipm_cli.options import Options

if TYPE_CHECKING:
    from collections.abc import Mapping

# COBRApy sets and reads all three. The value is its own default.
TOLERANCES = dict.fromkeys(("feasibility", "optimality", "integrality"), 1e-7)


class Configuration(interface.MathematicalProgrammingConfiguration):  # type: ignore[misc]
    """`options` is a dictionary of keywords of `iipm_cli.solve`, and overrides the other settings."""

    # These hide properties of the base class, which only raise.
    presolve: bool | str = "auto"
    timeout: float | None = None
    _checked: tuple[Any, Any, Settings] = None, None, settings_from({})

    def __init__(
        self,
        problem: Any = None,
        *,
        presolve: bool | str = "auto",
        verbosity: int = 0,
        timeout: float | None = None,
        tolerances: Mapping[str, float] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        given = tolerances or {}
        self._tolerances = {name: given.get(name, default) for name, default in TOLERANCES.items()}
        super().__init__(problem=problem)
        self.presolve, self.verbosity, self.timeout = presolve, verbosity, timeout
        self.options = dict(options or {})

    @classmethod
    def clone(cls, config: Any, problem: Any = None) -> Configuration:
        """Another solver's `presolve` stays behind: GLPK's is off only because it would lose the basis."""
        if isinstance(config, cls):
            return cls(problem, **config.__getstate__())
        tolerances = config.tolerances.to_dict()
        return cls(problem, verbosity=config.verbosity, timeout=config.timeout, tolerances=tolerances)

    @property
    def verbosity(self) -> int:
        return self._verbosity

    @verbosity.setter
    def verbosity(self, level: int) -> None:
        if level not in range(4):
            raise OptionError(f"verbosity is {level!r}; give 0, 1, 2 or 3")
        self._verbosity = level

    def _tolerance_functions(self) -> dict[str, Any]:
        values = self._tolerances
        return {name: (partial(values.get, name), partial(values.__setitem__, name)) for name in values}

    def _settings(self) -> Settings:
        """A vertex is exact whatever the tolerance, so a looser one than iipm's own would gain nothing."""
        defaults = {
            "eps": min(Options.eps, self._tolerances["feasibility"], self._tolerances["optimality"]),
            "presolve": None if self.presolve == "auto" else self.presolve,
            "time_limit": self.timeout,
            "vertex": True,
        }
        # Checking them takes as long as a small solve.
        if (self.options, defaults) != self._checked[:2]:
            self._checked = dict(self.options), defaults, settings_from(self.options, defaults)
        return self._checked[2]

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("presolve", "verbosity", "timeout", "options")}
        return {**settings, "tolerances": self._tolerances}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)
