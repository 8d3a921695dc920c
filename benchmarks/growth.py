"""How time and memory grow: one multi-commodity flow model at 1, 10 and 100 times its size."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.compare import report, running
from iipm_cli import Model

GOODS = 10
DEPOTS = 10
# The depots stand in a ring, and a lane leads this many places on. A lane of 0 is storage.
LANES = (0, 1, -1, 3)
PERIODS = 20
"""At size 1, which makes 10,000 columns."""
PLANTS_PER_GOOD = 2
SPOT_PRICE = 30.0


def distribution_plan(periods: int, seed: int = 0) -> Model:
    """Meet each depot's demand for each good in each period, at least cost.

    A good is cheap at its own plants, up to their output, and dear elsewhere, so the model is feasible.
    A shipment takes one period, and all goods share each lane's capacity. Only neighbouring periods are
    linked, so the Cholesky factor can grow in proportion to the model.
    """
    rng = np.random.default_rng(seed)
    balances = np.arange(periods * DEPOTS * GOODS).reshape(periods, DEPOTS, GOODS)
    period, depot, lane, good = np.indices((periods, DEPOTS, len(LANES), GOODS)).reshape(4, -1)
    flows, distance = np.arange(len(period)), np.array(LANES)[lane]
    arrives = period + 1 < periods
    destinations = balances[period[arrives] + 1, (depot + distance)[arrives] % DEPOTS, good[arrives]]
    lanes = periods * DEPOTS * len(LANES)

    def incidence(rows: np.ndarray, columns: np.ndarray, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(count, len(flows)))

    arriving = incidence(destinations, flows[arrives], balances.size)
    leaving = incidence(balances[period, depot, good], flows, balances.size)
    loads = incidence(flows // GOODS, flows, lanes)
    A = sparse.block_array([[arriving - leaving, sparse.eye_array(balances.size)], [loads, None]])

    is_plant = np.broadcast_to(rng.random((DEPOTS, GOODS)).argsort(axis=0) < PLANTS_PER_GOOD, balances.shape)
    prices = np.where(is_plant, 2.0, SPOT_PRICE) * rng.uniform(0.8, 1.2, balances.shape)
    output = np.where(is_plant, rng.integers(20, 40, balances.shape), np.inf)
    freight = (1 + abs(distance)) * rng.uniform(0.5, 1.5, len(flows))
    demand, capacity = rng.integers(1, 10, balances.size), rng.integers(15, 45, lanes)
    return Model(
        np.r_[freight, prices.ravel()].round(2),
        A,
        row_lower=np.r_[demand, np.full(lanes, -np.inf)],
        row_upper=np.r_[demand, capacity],
        col_upper=np.r_[np.full(len(flows), np.inf), output.ravel()],
        name="distribution",
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.growth", description=__doc__)
    parser.add_argument("sizes", nargs="*", type=float, default=[1, 10, 100], help="default 1 10 100")
    running.add_flags(parser, solvers="iipm,simplex,ipx,hipo", time_limit=600.0)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cases, shapes = [], []
        for size in flags.sizes:
            model, file = distribution_plan(max(1, round(PERIODS * size))), Path(folder, f"{size:g}.mps")
            model.write(file)
            cases.append((f"flow-{size:g}x", str(file), None))
            shapes.append([f"{count:,}" for count in (model.rows, model.columns, model.nonzeros)])
        comparisons = running.compare("benchmarks.growth", cases, flags)

    headings = (f"{solver} {unit}".rjust(9) for solver in comparisons[0].by_solver for unit in ("s", "MB"))
    table = report.Table("<model    ", "     rows", "  columns", " nonzeros", *headings)
    for comparison, shape in zip(comparisons, shapes, strict=True):
        cells = []
        for solver, run in comparison.by_solver.items():
            cells += [f"{run.seconds:.2f}" if comparison.right(solver) else "failed"]
            cells += [report.figure(run.megabytes, ".0f")]
        table.row(comparison.name, *shape, *cells)
    return running.exit_code(comparisons)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(str(error))
