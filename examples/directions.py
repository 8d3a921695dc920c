"""Plot the paper's search direction beside those that it cites. Needs matplotlib.

python examples/directions.py [MODEL [PICTURE]]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

from iipm_cli import Iterate, Model, read, solve

DIRECTIONS = ("paper", "classical", "sqrt", "t-sqrt", "sqrt-ratio")
EXAMPLE = Path(__file__).with_name("transport.mps")


def follow(model: Model, direction: str) -> tuple[list[float], list[float]]:
    """The gap xᵀs and the largest entry of v at each iterate."""
    gaps, largest = [], []

    def record(point: Iterate) -> None:
        gaps.append(float(point.x @ point.s))
        largest.append(float(point.v.max()))

    result = solve(model, method="adaptive", direction=direction, callback=record)
    print(f"{direction:<12}{result.status}, {result.iterations} iterations")
    return gaps, largest


def main(path: str | Path = EXAMPLE, picture: str = "directions.png") -> None:
    model = read(path)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
    for direction in DIRECTIONS:
        gaps, largest = follow(model, direction)
        left.semilogy(gaps, label=direction)
        right.plot(largest)
    left.set(title="gap xᵀs", xlabel="iteration")
    right.set(title="largest entry of v", xlabel="iteration")
    left.legend(frameon=False)
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
