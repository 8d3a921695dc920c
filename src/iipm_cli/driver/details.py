"""The lines of the log on what a solve has set up."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.data.text import bytes_text, counted
from iipm_cli.kkt.setup import Cholesky, vector_bytes
from iipm_cli.linalg.system import Analysis
from iipm_cli.machine.resources import peak_memory, present_memory

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.kkt.setup import Setup
    from iipm_cli.linalg._system import WeightedSystem
    from iipm_cli.prepare.reduction import Reduction
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Matrix

SYSTEMS = {"normal": "normal equations", "augmented": "augmented system"}


def of_preparation(reduction: Reduction, form: StandardForm, setup: Setup) -> Iterator[str]:
    """Comes before the factor is allocated, so that a run which is killed for its memory has said so."""
    if reduction.presolved:
        yield (f"Presolve left {size_text(reduction.reduced.A)}")
        for rule, (rows, columns) in reduction.presolved.removed.items():
            yield (f"  {rule}: removed {counted(rows, 'row')} and {counted(columns, 'column')}")
    factor, held = setup.factor, present_memory() or peak_memory()
    vectors = vector_bytes(form)
    if setup.placement:
        yield f"Device: {setup.placement}"
    if not isinstance(factor, Cholesky):
        yield f"Memory: about {bytes_text(held + vectors)}, and what the linear solver takes"
    elif not isinstance(factor.analysis, Analysis):
        yield f"Memory: about {bytes_text(factor.analysis.bytes)} on the GPU"
    elif factor.analysis.bytes < float("inf"):
        needed = max(peak_memory(), held + vectors + factor.analysis.bytes)
        yield f"Memory: about {bytes_text(needed)} in all, {bytes_text(factor.analysis.bytes)} for the factor"
    if isinstance(factor, Cholesky) and factor.shortfall:
        yield f"No room: {factor.shortfall}"


def of_factor(system: WeightedSystem) -> Iterator[str]:
    if system.form == "basis":
        yield ("Factor: none; a basis preconditions the Newton system")
    else:
        size = f"{counted(system.factor_nonzeros, 'nonzero')}, {system.flops:.1e} operations"
        yield (f"Factor: {SYSTEMS.get(system.form, system.form)}, {size}")


def size_text(A: Matrix) -> str:
    return f"{A.rows} rows, {A.columns} columns, {len(A.data)} nonzeros"
