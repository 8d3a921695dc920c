"""The loop's state is all that its next steps depend on."""

import json

import numpy as np
import pytest
from iterating import basis_for, form_of, keeping_the_factor, mixed, start

from iipm_cli.ipm.loop import Loop, State
from iipm_cli.options import Options

pytestmark = pytest.mark.usefixtures("device")

FORM = form_of(mixed(np.random.default_rng(0), 30, 70))


def new_loop(method="arc"):
    return Loop(start(FORM, 2.0), Options(method=method), keeping_the_factor(), lambda _: None)


@pytest.mark.parametrize(
    ("method", "embed"), [("arc", False), ("arc", True), ("adaptive", False), ("theory", False)]
)
def test_a_restored_loop_takes_the_same_steps_to_the_bit(method, embed):
    first, second = new_loop(method), new_loop(method)
    assert first.step()
    if embed:
        first.embed()
    assert first.step()
    x, y, s, numbers = first.state()
    second.restore(State(x.copy(), y.copy(), s.copy(), json.loads(json.dumps(numbers))))
    for _ in range(3):
        assert first.step() and second.step()
    assert first.point.x.tobytes() == second.point.x.tobytes() and first.state()[3] == second.state()[3]


def test_a_replaced_system_serves_the_point_and_sets_the_count_of_correctors(monkeypatch):
    monkeypatch.setattr("iipm_cli.ipm.tuning.ENOUGH_THETA", 1)
    monkeypatch.setattr(
        "iipm_cli.ipm.rules.correctors_for", lambda z, _: 1 if z.solver.system.form == "basis" else 4
    )
    loop = new_loop()
    assert loop.step() and loop.rule.newton.count == 3 + 4
    loop.point.solver.use(basis_for(loop.point))
    assert loop.step() and loop.rule.newton.count == 3 + 1 and loop.point.solver.system.replaced_pivots == 0
