"""What a caller may ask of a solve. Imports no NumPy, so that usage errors come at once."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, cast, get_args

from iipm_cli.errors import OptionError

Method: TypeAlias = Literal["arc", "adaptive", "theory"]
METHODS: tuple[Method, ...] = get_args(Method)
DirectionName: TypeAlias = Literal["paper", "classical", "sqrt", "t-sqrt", "sqrt-ratio"]
DIRECTIONS: tuple[DirectionName, ...] = get_args(DirectionName)
Direction: TypeAlias = DirectionName | Callable[[Any], Any]
LinearSolver: TypeAlias = Literal["auto", "cholesky", "basis", "mumps"]
LINEAR_SOLVERS: tuple[LinearSolver, ...] = get_args(LinearSolver)
NO_MUMPS = (
    "linear_solver mumps needs mpi4py and a petsc4py with MUMPS, {}; "
    "run `conda install -c conda-forge mpi4py petsc4py`, or "
    "`PETSC_CONFIGURE_OPTIONS='--download-mumps --download-scalapack --download-metis' "
    "pip install 'iipm[distributed]'`"
)
LEAST_STEP = 1e-12
"""A θ or τ below this drowns in rounding: ν would never fall, and the run never end."""
TOLERANCES = (1e-9, 1e-2)
"""The least and the most that `tolerance` may be."""


@dataclass(frozen=True)
class Options:
    """The keywords of `solve`, checked. None leaves the choice to the method or the model."""

    method: Method = "arc"
    xi: float | Literal["auto"] = "auto"
    eps: float = 1e-8
    theta: float | None = None
    tau: float | None = None
    max_iter: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    presolve: bool | None = None
    scale: bool | None = None
    relax: bool = False
    maximize: bool | None = None
    vertex: bool = False
    ranging: bool = False
    exact: bool = False
    tolerance: float | None = None
    linear_solver: LinearSolver = "auto"
    out_of_core: str | os.PathLike[str] | None = None
    direction: Direction = "paper"
    device: str = field(default_factory=lambda: os.environ.get("IIPM_DEVICE") or "cpu")

    @property
    def card(self) -> int | None:
        """The index of the GPU that must be used."""
        return int(self.device[4:] or 0) if self.device.startswith("gpu") else None

    @property
    def direction_name(self) -> str:
        direction = self.direction
        return direction if isinstance(direction, str) else getattr(direction, "__name__", "given")

    @property
    def method_text(self) -> str:
        other = "" if self.direction == "paper" else f", direction {self.direction_name}"
        return f"method {self.method}{other}"

    @property
    def needs_basis(self) -> bool:
        return self.vertex or self.ranging or self.exact

    @property
    def keeps_bound(self) -> bool:
        """Whether the rule holds δ(v) ≤ τ from one ξ, as the paper's theorem needs."""
        return self.method == "theory" or self.tau is not None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise OptionError(f"method {self.method!r} is unknown; use one of {', '.join(METHODS)}")
        if not (isinstance(self.xi, str) and self.xi == "auto"):
            # μ starts at ξ², and its products must stay within floating-point range.
            _between("xi", self.xi, 1e-50, 1e50)
        _between("eps", self.eps, 0, 1)
        for name, users in (("theta", ("theory",)), ("tau", ("theory", "adaptive"))):
            if (value := getattr(self, name)) is not None:
                if self.method not in users:
                    raise OptionError(
                        f"method {self.method} has no use for {name}; use it with {' or '.join(users)}"
                    )
                _between(name, value, LEAST_STEP, 1)
        self._check_direction(self.direction)
        _at_least("max_iter", self.max_iter, 0, Integral)
        _at_least("threads", self.threads, 1, Integral)
        _at_least("time_limit", self.time_limit, 0, Real)
        for name in ("presolve", "scale", "relax", "maximize", "vertex", "ranging", "exact"):
            # Any text is true, so maximize="no" would maximise.
            if isinstance(value := getattr(self, name), str):
                raise OptionError(f"{name} is {value!r}; give True or False")
        if self.tolerance is not None:
            self._check_tolerance(self.tolerance)
        self._check_linear_solver(self.linear_solver, self.out_of_core)
        if self.device != "cpu":
            self._check_device(self.device)

    def _check_device(self, device: object) -> None:
        origin = " (from IIPM_DEVICE)" * (device == os.environ.get("IIPM_DEVICE"))
        if not (isinstance(device, str) and re.fullmatch(r"auto|gpu(:[0-9]{1,4})?", device)):
            raise OptionError(f"device {device!r}{origin} is unknown; use cpu, gpu, gpu:N or auto")
        if self.card is not None and self.linear_solver in ("basis", "mumps"):
            raise OptionError(
                f"device {device}{origin} has no use with the linear solver {self.linear_solver}, "
                "which runs on the CPU; use cpu or auto with it"
            )

    def _check_direction(self, direction: object) -> None:
        if not (callable(direction) or (isinstance(direction, str) and direction in DIRECTIONS)):
            raise OptionError(
                f"direction {direction!r} is unknown; give a function of v, or one of {', '.join(DIRECTIONS)}"
            )
        if direction != "paper" and self.method == "arc":
            raise OptionError("method arc has no use for direction; use it with theory or adaptive")

    def _check_linear_solver(self, name: object, folder: object) -> None:
        if name not in LINEAR_SOLVERS:
            raise OptionError(f"linear_solver {name!r} is unknown; use one of {', '.join(LINEAR_SOLVERS)}")
        if folder is not None and name != "mumps":
            raise OptionError(f"out_of_core has no use with the linear solver {name}; use it with mumps")
        if name == "mumps" and not (find_spec("petsc4py") and find_spec("mpi4py")):
            raise OptionError(NO_MUMPS.format("which are not installed"))
        if folder is not None and not (isinstance(folder, str | os.PathLike) and os.path.isdir(folder)):
            raise OptionError(f"out_of_core is {folder!r}; give a folder that exists")

    def _check_tolerance(self, tolerance: object) -> None:
        least, most = TOLERANCES
        if not (isinstance(tolerance, Real) and least <= float(tolerance) <= most):
            raise OptionError(f"tolerance is {tolerance!r}; give a number from {least:g} to {most:g}")
        for name in ("exact", "ranging", "vertex"):
            if getattr(self, name):
                raise OptionError(
                    f"tolerance ends at an interior point, but {name} needs a vertex; leave one of them out"
                )


def _between(name: str, value: object, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low < cast("float", value) < high):
        raise OptionError(f"{name} is {value!r}; give a number above {low:g} and below {high:g}")


def _at_least(name: str, value: float | None, low: int, kind: type) -> None:
    if value is not None and (not isinstance(value, kind) or not value >= low):
        noun = "whole number" if kind is Integral else "number"
        raise OptionError(f"{name} is {value!r}; give a {noun} of at least {low}")
