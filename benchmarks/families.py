"""Write models as COBRApy, PyPSA and oemof.solph write them, with HiGHS's optima in expected.csv.

The metabolic networks are those that ship with COBRApy. The energy systems are made up, from a seed.
It needs `pip install cobra pypsa oemof.solph highspy`.
"""

import argparse
import csv
import gzip
import logging
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from iipm_cli.formats.atomic import replacing

Case = tuple[str, Callable[[str], object]]
"""A file's name, and what writes the model to a path. That must be called before the next case is taken."""


def metabolic(rng: np.random.Generator) -> Iterator[Case]:
    import cobra
    import swiglpk
    from cobra.flux_analysis.moma import add_moma
    from cobra.flux_analysis.parsimonious import add_pfba, pfba
    from cobra.flux_analysis.room import add_room

    for name in ("iJO1366", "salmonella"):
        model = cobra.io.read_sbml_model(str(Path(cobra.__file__).parent / "data" / f"{name}.xml.gz"))
        model.solver = "glpk"
        # Without presolve, GLPK cycles on the larger network.
        model.solver.configuration.presolve, model.solver.configuration.timeout = True, 60
        wild = pfba(model)
        active = [reaction for reaction in model.reactions if abs(wild.fluxes[reaction.id]) > 0.5]
        inner = [reaction for reaction in active if reaction.genes]

        def case(study: str, name: str = name, model: Any = model) -> Case:
            model.solver.update()
            return f"cobra-{name.lower()}-{study}.lp", partial(
                swiglpk.glp_write_lp, model.solver.problem, None
            )

        def knock_out(count: int, model: Any = model, inner: list[Any] = inner) -> None:
            """Remove active reactions, passing over those without which nothing grows."""
            for k in rng.permutation(len(inner)):
                with model:
                    inner[k].knock_out()
                    grows = model.slim_optimize(error_value=0) > 0.05
                if grows:
                    inner[k].knock_out()
                    if not (count := count - 1):
                        return

        with model:
            model.reactions.EX_o2_e.lower_bound = 0
            yield case("anaerobic-fba")
            add_pfba(model)
            yield case("anaerobic-pfba")
        with model:
            knock_out(3)
            yield case("knockout-fba")
        with model:
            knock_out(1)
            add_moma(model, wild, linear=True)
            yield case("knockout-moma")
        with model:
            knock_out(1)
            add_room(model, wild, linear=True)
            yield case("knockout-room")
        for percent, direction in ((100, "min"), (90, "max")):
            with model:
                cobra.util.fix_objective_as_constraint(model, fraction=percent / 100)
                model.objective = inner[rng.integers(len(inner))]
                model.objective_direction = direction
                yield case(f"fva{percent}-{direction}")
        with model:
            model.reactions.EX_glc__D_e.lower_bound = 0
            yield case("starved-fba")


def profiles(rng: np.random.Generator, hours: int) -> dict[str, Any]:
    """Hourly demand, wind and sun, each between 0 and 1."""
    day = 2 * np.pi * np.arange(hours) / 24
    weather = np.convolve(rng.normal(size=hours + 23), np.ones(24) / 24**0.5, "valid")
    return {
        "demand": (0.7 - 0.2 * np.cos(day) + 0.03 * rng.normal(size=hours)).clip(0.2, 1),
        "wind": ((0.6 + 0.25 * weather).clip(0) ** 3).clip(0, 1),
        "solar": (-np.cos(day) * (0.7 - 0.15 * weather)).clip(0, 1),
    }


def power_network(rng: np.random.Generator, buses: int, hours: int, expand: bool, co2: float | None) -> Any:
    """A meshed grid with renewables, gas, batteries and hydrogen; to dispatch, or also to build."""
    import pypsa

    grid, years = pypsa.Network(), hours / 8760
    grid.set_snapshots(range(hours))
    grid.add("Carrier", "gas", co2_emissions=0.2)

    def size(given: float, cost: float, key: str = "p_nom") -> dict[str, Any]:
        return {f"{key}_extendable": True, "capital_cost": cost * years} if expand else {key: given}

    for k in range(buses):
        bus, hourly, peak = f"bus {k}", profiles(rng, hours), rng.uniform(200, 5000)
        add = partial(grid.add, bus=bus)
        grid.add("Bus", bus, v_nom=380)
        add("Load", bus, p_set=peak * hourly["demand"])
        for kind, cost in (("wind", 1.1e5), ("solar", 4.5e4)):
            add("Generator", f"{kind} {k}", p_max_pu=hourly[kind], marginal_cost=0.01, **size(peak, cost))
        plant = {"efficiency": 0.5, "ramp_limit_up": 0.4, "ramp_limit_down": 0.4, **size(0.7 * peak, 6e4)}
        add("Generator", f"gas {k}", carrier="gas", marginal_cost=rng.uniform(50, 90), **plant)
        add("Generator", f"shedding {k}", p_nom=1e6, marginal_cost=1e4)
        if k % 2 == 0:
            battery = {"efficiency_store": 0.96, "efficiency_dispatch": 0.96, "standing_loss": 1e-4}
            battery |= {"max_hours": 4, "cyclic_state_of_charge": True, **size(0.2 * peak, 7e4)}
            add("StorageUnit", f"battery {k}", **battery)
        if expand and k % 3 == 0:
            grid.add("Bus", tank := f"hydrogen {k}")
            grid.add("Store", tank, bus=tank, e_cyclic=True, **size(0, 150, "e_nom"))
            grid.add("Link", f"electrolysis {k}", bus0=bus, bus1=tank, efficiency=0.65, **size(0, 9e4))
            grid.add("Link", f"turbine {k}", bus0=tank, bus1=bus, efficiency=0.45, **size(0, 4e4))
    for k in range(1, buses):
        for other in {k - 1, int(rng.integers(max(0, k - 6), k))}:
            line = {"x": 10 ** rng.uniform(-1, 2), **size(rng.uniform(300, 2000), 1e4, "s_nom")}
            grid.add("Line", f"line {other}-{k}", bus0=f"bus {other}", bus1=f"bus {k}", **line)
    if co2 is not None:
        tonnes = co2 * grid.loads_t.p_set.to_numpy().sum()
        grid.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=tonnes)
    return grid.optimize.create_model()


def power(rng: np.random.Generator) -> Iterator[Case]:
    for name, *shape in (
        ("dispatch-120x12", 120, 12, False, None),
        ("dispatch-20x96-co2", 20, 96, False, 0.15),
        ("expansion-1x1000", 1, 1000, True, 0.02),
        ("expansion-6x120", 6, 120, True, 0.05),
        ("expansion-25x24-zero-co2", 25, 24, True, 0.0),
    ):
        yield f"pypsa-{name}.lp", partial(power_network(rng, *shape).to_file, progress=False)


def heat_and_power(rng: np.random.Generator, hours: int, invest: bool, gas_share: float | None) -> Any:
    """A town with a cogeneration plant, a boiler, a heat pump, wind, sun and two stores."""
    from oemof import solph
    from oemof.solph.components import Converter, GenericStorage, Sink, Source

    hourly, Flow = profiles(rng, hours), solph.Flow
    gas, grid, heat = (solph.Bus(label=label) for label in ("gas", "electricity", "heat"))

    def size(given: float, cost: float) -> Any:
        return solph.Investment(ep_costs=cost * hours / 8760) if invest else given

    def converter(label: str, source: Any, outputs: dict[Any, Any], given: float, cost: float) -> Any:
        inputs, flows = {source: Flow(nominal_capacity=size(given, cost))}, {bus: Flow() for bus in outputs}
        return Converter(label=label, inputs=inputs, outputs=flows, conversion_factors=outputs)

    quota = {} if gas_share is None else {"nominal_capacity": 1e6, "full_load_time_max": gas_share * hours}
    nodes = [
        Source(label="gas_supply", outputs={gas: Flow(variable_costs=0.04, **quota)}),
        converter("cogeneration", gas, {grid: 0.35, heat: 0.5}, 4e5, 25),
        converter("boiler", gas, {heat: 0.92}, 3e5, 6),
        converter("heat_pump", grid, {heat: 2.5 + hourly["solar"]}, 4e4, 150),
    ]
    for kind, cost in (("wind", 90), ("solar", 55)):
        nodes.append(
            Source(label=kind, outputs={grid: Flow(fix=hourly[kind], nominal_capacity=size(2e5, cost))})
        )
    for bus, peak, cost in ((grid, 2e5, 20), (heat, 3e5, 1)):
        demand = Flow(fix=profiles(rng, hours)["demand"], nominal_capacity=peak)
        store = {
            "nominal_capacity": size(4 * peak, cost),
            "loss_rate": 2e-3,
            "outflow_conversion_factor": 0.9,
        }
        nodes += [
            Sink(label=f"{bus}_demand", inputs={bus: demand}),
            Sink(label=f"{bus}_excess", inputs={bus: Flow()}),
            Source(label=f"{bus}_shortage", outputs={bus: Flow(variable_costs=1e3)}),
            GenericStorage(label=f"{bus}_store", inputs={bus: Flow()}, outputs={bus: Flow()}, **store),
        ]
    system = solph.EnergySystem(
        timeindex=solph.create_time_index(2025, number=hours), infer_last_interval=False
    )
    system.add(gas, grid, heat, *nodes)
    return solph.Model(system)


def towns(rng: np.random.Generator) -> Iterator[Case]:
    for name, *shape in (
        ("dispatch-2000h.lp", 2000, False, None),
        ("dispatch-720h-gas-quota.mps", 720, False, 0.25),
        ("invest-720h.lp", 720, True, None),
        ("invest-336h-gas-quota.lp", 336, True, 0.05),
    ):
        model = heat_and_power(rng, *shape)
        yield f"oemof-{name}", partial(model.write, io_options={"symbolic_solver_labels": True})


def answer(path: str) -> tuple[str, float | str]:
    """The status and the objective that HiGHS's simplex finds, at tolerances tighter than its own."""
    import highspy

    highs = highspy.Highs()
    options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    for option, value in {"output_flag": False, "solver": "simplex", **options}.items():
        highs.setOptionValue(option, value)
    highs.readModel(path)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getObjectiveValue() if status == "optimal" else ""


def generate(folder: Path, seed: int = 0) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as work, replacing(folder / "expected.csv") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["file", "status", "objective"])
        for family in (metabolic, power, towns):
            for name, write in family(np.random.default_rng(seed)):
                write(plain := str(Path(work, name)))
                status, objective = answer(plain)
                print(name, status, objective, flush=True)
                if status in ("optimal", "infeasible", "unbounded"):
                    with replacing(folder / f"{name}.gz", "wb") as model:
                        model.write(gzip.compress(Path(plain).read_bytes(), 6, mtime=0))
                    table.writerow([f"{name}.gz", status, objective])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.families", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="another gives other models of the same kinds")
    flags = parser.parse_args()
    generate(flags.folder, flags.seed)


if __name__ == "__main__":
    main()
