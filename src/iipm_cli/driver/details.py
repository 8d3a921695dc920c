"""The lines of the log on what a solve has set up."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.data.text import counted
from iipm_cli.kkt.choice import Cholesky
from iipm_cli.machine.resources import peak_memory, present_memory

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.kkt.choice import Setup
    from iipm_cli.linalg._system import WeightedSystem
    from iipm_cli.prepare.reduction import Reduction
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Matrix

BYTES_PER_ENTRY = 200
"""What the directions, the corrections and the checks take for each entry of (x, y, s), as measured."""
SYSTEMS = {"normal": "normal equations", "augmented": "augmented system"}


def of_preparation(reduction: Reduction, form: StandardForm, setup: Setup) -> Iterator[str]:
    """Comes before the factor is allocated, so that a run which is killed for its memory has said so."""
    if reduction.presolved:
        yield (f"Presolve left {size_text(reduction.reduced.A)}")
        for rule, (rows, columns) in reduction.presolved.removed.items():
            yield (f"  {rule}: removed {counted(rows, 'row')} and {counted(columns, 'column')}")
    factor, held = setup.factor, present_memory() or peak_memory()
    vectors = BYTES_PER_ENTRY * (len(form.b) + 2 * len(form.c))
    if not isinstance(factor, Cholesky):
        yield (f"Memory: about {bytes_text(held + vectors)}, and what the linear solver takes")
    elif factor.analysis.bytes < float("inf"):
        needed = max(peak_memory(), held + vectors + factor.analysis.bytes)
        yield (
            f"Memory: about {bytes_text(needed)} in all, {bytes_text(factor.analysis.bytes)} for the factor"
        )
    if isinstance(factor, Cholesky) and factor.analysis.shortfall:
        yield (f"No room: {factor.analysis.shortfall}")


def of_factor(system: WeightedSystem) -> Iterator[str]:
    if system.form == "basis":
        yield ("Factor: none; a basis preconditions the Newton system")
    else:
        size = f"{counted(system.factor_nonzeros, 'nonzero')}, {system.flops:.1e} operations"
        yield (f"Factor: {SYSTEMS.get(system.form, system.form)}, {size}")


def size_text(A: Matrix) -> str:
    return f"{A.rows} rows, {A.columns} columns, {len(A.data)} nonzeros"


def bytes_text(count: float) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"
