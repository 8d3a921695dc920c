"""Column generation: cut rolls of width 100 into the pieces that were ordered, with as few rolls as can be.

Each column is a pattern of cuts. The duals price the pieces, and a knapsack finds the pattern worth most.
"""

import numpy as np

from iipm_cli import Model, Solver

ROLL = 100
widths, orders = np.array([45, 36, 31, 14]), np.array([97, 610, 395, 211])


def best_pattern(prices):
    """How many pieces of each width to cut from one roll."""
    best = [np.zeros(len(widths))]
    for room in range(1, ROLL + 1):
        cuts = (best[room - w] + (widths == w) for w in widths if w <= room)
        best.append(max([best[-1], *cuts], key=lambda pattern: pattern @ prices))
    return best[ROLL]


solver = Solver(Model(np.ones(len(widths)), np.diag(ROLL // widths), row_lower=orders))
while True:
    result = solver.solve()
    pattern = best_pattern(result.duals)
    if pattern @ result.duals <= 1 + 1e-9:
        break
    solver.add_columns([1], pattern)

for rolls, pattern in zip(result.x, solver.model.A.toarray().T, strict=True):
    if rolls:
        print(f"{rolls:7.2f} rolls cut into {np.repeat(widths, pattern.astype(int)).tolist()}")
print(f"{result.objective:7.2f} rolls in all")
