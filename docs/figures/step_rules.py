"""Draw step_rules.png: the three step rules on one example, from the same start.

Run it as `python docs/figures/step_rules.py`.
"""

from pathlib import Path

from iipm_cli import read
from iipm_cli.cli.plot import History, draw, save
from iipm_cli.options import Options
from iipm_cli.solver import run

HERE = Path(__file__).resolve().parent
RULES = {
    "arc": {"method": "arc"},
    "adaptive": {"method": "adaptive"},
    "theory": {"method": "theory"},
}

model = read(HERE.parents[1] / "examples" / "transport.mps")
solves = {}
for label, rule in RULES.items():
    history = History()
    result = run(model, Options(**rule, xi=1000, presolve=False, scale=False), history)
    if result.status != "optimal":
        raise SystemExit(f"{label}: {result.message}")
    solves[f"{label}: {result.iterations:,} iterations"] = history
save(draw(solves, "examples/transport.mps from ξ = 1000"), HERE / "step_rules.png")
