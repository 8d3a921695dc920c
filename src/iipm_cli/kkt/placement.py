"""Put a factor on the card that was asked for, or on whichever device is predicted to be faster.

Times are nanoseconds, estimated from counts.
CuPy is not loaded for a model that the CPU solves before a card starts.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from iipm_cli.device._device import CORE
from iipm_cli.device.card import Card
from iipm_cli.errors import DeviceError
from iipm_cli.linalg.frontal.analysis import FrontalAnalysis, for_card
from iipm_cli.linalg.symbolic._prediction import iteration
from iipm_cli.linalg.symbolic.machines import CARD, CORES_PER_CARD, costs_on_card
from iipm_cli.linalg.symbolic.plan import shallow
from iipm_cli.linalg.system import Analysis, analyse, planned

if TYPE_CHECKING:
    from iipm_cli.machine._clock import Clock
    from iipm_cli.prepare.standard import StandardForm

ITERATIONS = 30
"""With the factorisations of the start and the finish."""
START = 1e9
"""Loading CuPy and the kernels, and making a context."""
SET_UP_PER_ENTRY = 60.0
"""What listing the fronts takes beyond the CPU's set-up, for each entry of the matrix that is factored."""


def placed(
    form: StandardForm, card: int | None, threads: int, vector_bytes: float, clock: Clock
) -> tuple[Analysis | FrontalAnalysis, str]:
    """The analysis, and words on its device for the log. Without a `card`, the choice is free."""
    matrix = form.A
    if card is not None:
        name, supernodes = Card(card).name, planned(matrix, CARD, threads, clock).supernodes
        return for_card(matrix, supernodes, card, vector_bytes, clock), name
    on_cpu = analyse(matrix, threads, clock)
    passes = CORE.entry_cost * len(form.c)
    # Memory holds the threads back, so that they gain about the root of their count.
    cpu_time = ITERATIONS * iteration(on_cpu.factor_cost, on_cpu.solve_cost + passes) / math.sqrt(threads)
    if cpu_time <= START:
        return on_cpu, "the CPU, which is predicted to be done before a GPU has started"
    try:
        first = Card()
        supernodes = on_cpu.supernodes or planned(matrix, CARD, threads, clock).supernodes
        supernodes = shallow(supernodes, CARD, clock)
        factor_cost, solve_cost = costs_on_card(supernodes.tree, len(matrix.data))
        gpu_time = ITERATIONS * iteration(factor_cost, solve_cost + passes / CORES_PER_CARD)
        gpu_time += START + SET_UP_PER_ENTRY * supernodes.tree.entries
        times = f"{gpu_time / 1e9:.1f} s on {first.name}, against {cpu_time / 1e9:.1f} s on the CPU"
        if cpu_time <= gpu_time and on_cpu.fits:
            return on_cpu, f"the CPU; the iteration is predicted to take {times}"
        on_gpu = for_card(matrix, supernodes, 0, vector_bytes, clock)
        first.require(on_gpu.bytes)
    except (DeviceError, MemoryError) as error:
        return on_cpu, f"the CPU, since {str(error).partition('; ')[0]}"
    why = f"the iteration is predicted to take {times}" if on_cpu.fits else "the factor fits only there"
    return on_gpu, f"{first.name}; {why}"
