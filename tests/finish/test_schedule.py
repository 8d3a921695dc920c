"""What comes next at a point of a run, as a table."""

import pytest

from iipm_cli.finish.schedule import CHECKS, Move, Standing, is_far, next_move
from iipm_cli.ipm.watch import Signs, Trouble
from iipm_cli.options import Options

STEP, CHECK, FACE, INSIDE, RAY, EMBED, LIMIT, OUTGROWN, GIVE_UP = Move
STUCK, ROUNDING = Signs(Trouble.OUTGROWN, running_off=True), Signs(Trouble.ROUNDING)

TABLE = {
    "far from the end": ({}, {}, [STEP]),
    "the start is no verdict": ({"gap": 1e-9, "theta": 0}, {}, [STEP]),
    "unless there are no variables": ({"gap": 0, "theta": 0}, {}, [FACE, INSIDE, GIVE_UP]),
    "a long step earns an early try": ({"gap": 1e-6, "theta": 0.99}, {}, [FACE, STEP]),
    "a short one does not": ({"gap": 1e-6}, {}, [STEP]),
    "within eps": ({"gap": 9e-9}, {}, [FACE, INSIDE, STEP]),
    "a looser eps": ({"gap": 9e-5}, {"eps": 1e-4}, [FACE, INSIDE, STEP]),
    "a tighter eps needs the face": ({"gap": 9e-9}, {"eps": 1e-12}, [FACE, STEP]),
    "a face waits for a tenth of the gap": ({"gap": 5e-9, "failed_gap": 9e-9}, {}, [INSIDE, STEP]),
    "the last try": ({"gap": 1e-12, "failed_gap": 1e-9}, {}, [FACE, INSIDE, GIVE_UP]),
    "a short step after a try": (
        {"gap": 5e-8, "theta": 0.05, "failed_gap": 9e-8},
        {},
        [FACE, INSIDE, GIVE_UP],
    ),
    "a middling one, with a residual that lags": (
        {"gap": 5e-7, "failed_gap": 9e-7, "signs": Signs(lagging=True)},
        {},
        [FACE, INSIDE, GIVE_UP],
    ),
    "or without": ({"gap": 5e-7, "failed_gap": 9e-7}, {}, [STEP]),
    "rounding near the end": ({"gap": 1e-5, "signs": ROUNDING}, {}, [FACE, INSIDE, GIVE_UP]),
    "rounding far from it": ({"signs": ROUNDING}, {}, [GIVE_UP]),
    "overflow": ({"gap": 0, "signs": Signs(Trouble.OVERFLOW)}, {}, [GIVE_UP]),
    "running off": ({"signs": Signs(running_off=True)}, {}, [RAY, STEP]),
    "stuck": ({"signs": STUCK}, {}, [RAY, EMBED]),
    "stuck with a fixed ξ": ({"signs": STUCK, "may_embed": False}, {}, [RAY, OUTGROWN]),
    "the limit": ({"at_limit": True}, {}, [LIMIT]),
    "a verdict comes before the limit": ({"gap": 1e-9, "at_limit": True}, {}, [FACE, INSIDE, LIMIT]),
    "a tolerance is checked when near": ({"gap": 1e-4}, {"tolerance": 1e-5}, [CHECK, STEP]),
    "and makes no early try": ({"gap": 5e-6, "theta": 0.999}, {"tolerance": 1e-5}, [CHECK, STEP]),
    "well within it, residuals are corrected": ({"gap": 1e-6}, {"tolerance": 1e-5}, [CHECK, INSIDE, STEP]),
    "and at last a face is tried": ({"gap": 1e-9}, {"tolerance": 1e-5}, [CHECK, FACE, INSIDE, STEP]),
    "theory waits for its own test": ({"gap": 2e-8, "theta": 0.99}, {"method": "theory"}, [STEP]),
    "and ends there": ({"gap": 1e-8}, {"method": "theory"}, [FACE, INSIDE, GIVE_UP]),
}


@pytest.mark.parametrize(("standing", "options", "expected"), TABLE.values(), ids=TABLE)
def test_the_moves_when_every_check_fails(standing, options, expected):
    at, moves = Standing(1e-2, 0.5, Signs(), False, True)._replace(**standing), []
    while not moves or moves[-1] in CHECKS:
        moves.append(next_move(at, Options(**options)))
        at = at.after_failed(moves[-1])
    assert moves == expected


@pytest.mark.parametrize(
    "given", [{}, {"eps": 1e-3}, {"eps": 1e-13}, {"tolerance": 1e-4}, {"method": "theory"}]
)
def test_the_quick_test_passes_over_nothing_that_is_due(given):
    options = Options(**given)
    points = [(10 ** (-k / 8), theta) for k in range(120) for theta in (0, 0.05, 0.5, 0.9, 0.9999)]
    far = [point for point in points if is_far(*point, options)]
    assert len(far) > 50 or options.tolerance
    assert all(next_move(Standing(*point, Signs(), False, True), options) is Move.STEP for point in far)
