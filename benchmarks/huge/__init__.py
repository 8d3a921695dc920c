"""Made-up energy and stochastic models of any size, from a seed."""

from collections.abc import Callable

from benchmarks.huge import energy, stochastic
from iipm_cli import Model

FAMILIES: dict[str, Callable[[int, int], Model]] = {
    "capacity": energy.capacity_expansion,
    "grid-expansion": energy.grid_expansion,
    "dispatch": energy.dispatch,
    "two-stage": stochastic.two_stage,
    "multistage": stochastic.multistage,
}
"""Each takes about how many columns are wanted, and a seed. Every model is feasible and bounded."""
