"""Frameworks that reach their solver through Pyomo."""

import sys

import highspy
import pandas as pd
import pytest
from oemof import solph

import iipm_cli.adapters.pyomo  # noqa: F401


@pytest.mark.skipif(sys.version_info < (3, 12), reason="Calliope 0.7 needs Python 3.12")
def test_calliopes_national_scale_example(tmp_path):
    import calliope

    model = calliope.examples.national_scale()
    model.build()
    model.solve(solver="iipm", shadow_prices=["system_balance"])
    assert model.runtime.termination_condition == "optimal"
    model.backend.to_lp(tmp_path / "national.lp")
    peer = highspy.Highs()
    peer.readModel(str(tmp_path / "national.lp"))
    peer.run()
    assert model.results.cost.sum().item() == pytest.approx(peer.getObjectiveValue())
    assert model.results.shadow_price_system_balance.notnull().any()


def test_an_oemof_model_with_a_store():
    hours = pd.date_range("2030-01-01", periods=5, freq="h")
    system, grid = solph.EnergySystem(timeindex=hours, infer_last_interval=False), solph.Bus("grid")
    parts = solph.components
    system.add(
        grid,
        parts.Source("market", outputs={grid: solph.Flow(variable_costs=[1, 5, 2, 7])}),
        parts.Sink("town", inputs={grid: solph.Flow(nominal_capacity=10, fix=[1, 1, 1, 1])}),
        parts.GenericStorage(
            "store",
            inputs={grid: solph.Flow()},
            outputs={grid: solph.Flow()},
            nominal_capacity=4,
            initial_storage_level=0,
        ),
    )
    model = solph.Model(system)
    model.receive_duals()
    model.solve(solver="iipm", cmdline_options={"vertex": True}, solve_kwargs={"tee": True})
    # The store moves 4 units from each cheap hour to the dear one after it.
    assert model.objective() == 14 * 1 + 6 * 5 + 14 * 2 + 6 * 7
    assert [abs(model.dual[row]) for row in model.BusBlock.balance.values()] == [1, 5, 2, 7]
