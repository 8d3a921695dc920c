"""Hourly power systems. The network depends on the seed alone, and the size sets the number of hours.

Power is in MW and money in euros. Arrays are indexed by hour, and then by bus or line.
"""

from math import inf

import numpy as np
from scipy import signal, sparse, spatial
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.huge.blocks import Blocks
from iipm_cli import Model

ZONES = 6
BUSES = 72
LINES_PER_BUS = 1.5
YEAR = 8760
LOST_LOAD = 1e4
"""The price of demand that is not met, which makes every model feasible."""
GAS_EMISSIONS = 0.4
"""Tonnes per MWh."""


class System:
    """Buses on a map with their weather and demand, the lines between them, and the model so far."""

    def __init__(self, buses: int, hours: int, seed: int) -> None:
        self.rng, self.blocks = np.random.default_rng(seed), Blocks()
        self.hours, self.shape = hours, (hours, buses)
        places = self.rng.random((buses, 2))
        distances = spatial.distance_matrix(places, places)
        self.start, self.end = _lines(distances)
        self.length = distances[self.start, self.end] + 0.02
        self.peak = self.rng.lognormal(6, 0.6, buses)

        # Weather lasts about a day, and is alike at buses that are near each other.
        weather = np.random.default_rng([seed, 1])
        mixing = np.exp(-distances / 0.3)
        noise = weather.normal(size=(3, *self.shape)) @ (mixing / np.linalg.norm(mixing, axis=0))
        wind, clouds, cold = signal.lfilter([0.28], [1, -0.96], noise, axis=1)
        hour = np.arange(hours)[:, None]
        night, winter = np.cos(2 * np.pi * hour / 24), np.cos(2 * np.pi * hour / YEAR)
        self.demand = (self.peak * (0.7 - 0.15 * night + 0.08 * winter + 0.04 * cold)).round(1)
        self.wind = ((0.62 + 0.06 * winter + 0.2 * wind).clip(0, 1) ** 3).round(3)
        self.sun = ((-night - 0.25 * winter) * (0.6 - 0.12 * clouds).clip(0.1)).clip(0, 1).round(3)

        self.balance = self.blocks.equations(self.shape, self.demand)
        self.supply(LOST_LOAD)

    def supply(self, price: np.ndarray | float, most: np.ndarray | float = inf) -> np.ndarray:
        output = self.blocks.columns(self.shape, price, upper=most)
        self.blocks.add(self.balance, (1, output))
        return output

    def invest(self, yearly_cost: np.ndarray | float, count: int | None = None) -> np.ndarray:
        """A capacity at each bus, or `count` of them. Each is a column with an entry in every hour."""
        count = count or self.shape[1]
        return self.blocks.columns(
            (count,), yearly_cost * self.rng.uniform(0.9, 1.1, count) * self.hours / YEAR
        )

    def limit(self, use: np.ndarray, capacity: np.ndarray, share: np.ndarray | float = 1) -> None:
        self.blocks.add(self.blocks.rows(use.shape, upper=0), (1, use), (-share, capacity))

    def renewables_to_build(self) -> None:
        for available, yearly_cost in ((self.wind, 1.1e5), (self.sun, 4.5e4)):
            self.limit(self.supply(0.01), self.invest(yearly_cost), available)

    def store(
        self,
        efficiency: float,
        loss: float,
        power: np.ndarray | float = inf,
        energy: np.ndarray | float = inf,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The charge, discharge and level of a store at each bus, which ends as full as it starts."""
        blocks = self.blocks
        charge, discharge = blocks.columns(self.shape, upper=power), self.supply(0.1, power)
        level = blocks.columns(self.shape, upper=energy)
        blocks.add(self.balance, (-1, charge))
        before = (loss - 1, np.roll(level, 1, axis=0))
        blocks.add(
            blocks.equations(self.shape),
            (1, level),
            before,
            (-efficiency, charge),
            (1 / efficiency, discharge),
        )
        return charge, discharge, level

    def flows(self, most: np.ndarray | float = inf) -> np.ndarray:
        flow = self.blocks.columns((self.hours, len(self.start)), lower=-most, upper=most)
        self.blocks.add(self.balance[:, self.start], (-1, flow))
        self.blocks.add(self.balance[:, self.end], (1, flow))
        return flow

    def flows_to_build(self, given: np.ndarray | float) -> np.ndarray:
        flow, added = self.flows(), self.invest(4e4 * self.length, len(self.length))
        for sign in (1, -1):
            self.blocks.add(self.blocks.rows(flow.shape, upper=given), (sign, flow), (-1, added))
        return flow

    def ratings(self) -> np.ndarray:
        return (
            self.rng.uniform(0.2, 0.6, len(self.start)) * (self.peak[self.start] + self.peak[self.end])
        ).round()

    def follow_angles(self, flow: np.ndarray) -> None:
        """The linearised power flow: a line carries its susceptance times the difference of two angles."""
        reach = np.r_[0, np.full(self.shape[1] - 1, inf)]
        angle = self.blocks.columns(self.shape, lower=-reach, upper=reach)
        susceptance = (1 / self.length).round(2)
        ends = (-susceptance, angle[:, self.start]), (susceptance, angle[:, self.end])
        self.blocks.add(self.blocks.equations(flow.shape), (1, flow), *ends)

    def gas_prices(self) -> np.ndarray:
        return self.rng.uniform(50, 90, self.shape[1]).round(1)

    def cap_emissions(self, gas: np.ndarray, share: float) -> None:
        """One row over all hours, which lets gas meet this share of the demand."""
        cap = self.blocks.rows((1,), upper=round(share * GAS_EMISSIONS * self.demand.sum()))
        self.blocks.add(cap, (GAS_EMISSIONS, gas))


def _lines(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of a shortest spanning tree's lines, and of the shortest others."""
    start, end = np.triu_indices(len(distances), 1)
    tree = sparse.csr_array(minimum_spanning_tree(distances)).toarray()
    chosen = np.lexsort((distances[start, end], (tree + tree.T)[start, end] == 0))
    chosen = chosen[: round(LINES_PER_BUS * len(distances))]
    return start[chosen], end[chosen]


def _system(buses: int, per_bus_and_hour: float, columns: int, seed: int) -> System:
    return System(buses, max(2, round(columns / (buses * per_bus_and_hour))), seed)


def capacity_expansion(columns: int, seed: int = 0) -> Model:
    """Build wind, sun, gas, batteries, hydrogen stores and links between a few zones, under a cap on CO₂."""
    system = _system(ZONES, 10 + LINES_PER_BUS, columns, seed)
    system.renewables_to_build()
    gas = system.supply(system.gas_prices())
    system.limit(gas, system.invest(5e4))
    system.cap_emissions(gas, 0.05)
    charge, discharge, level = system.store(0.96, 1e-4)
    inverter = system.invest(2e4)
    for use, capacity in ((charge, inverter), (discharge, inverter), (level, system.invest(1.2e4))):
        system.limit(use, capacity)
    for use, yearly_cost in zip(system.store(0.6, 0), (6e4, 5e4, 150), strict=True):
        system.limit(use, system.invest(yearly_cost))
    system.flows_to_build(0)
    return system.blocks.model("capacity")


def grid_expansion(columns: int, seed: int = 0) -> Model:
    """Add wind, sun, batteries and line capacity to a meshed grid with gas plants, under a cap on CO₂."""
    system = _system(BUSES, 8 + LINES_PER_BUS, columns, seed)
    system.renewables_to_build()
    system.cap_emissions(system.supply(system.gas_prices(), (0.7 * system.peak).round()), 0.2)
    battery = system.invest(7e4)
    for use, share in zip(system.store(0.96, 1e-4), (1, 1, 4), strict=True):
        system.limit(use, battery, share)
    system.follow_angles(system.flows_to_build(system.ratings()))
    return system.blocks.model("grid-expansion")


def dispatch(columns: int, seed: int = 0) -> Model:
    """Run a meshed grid as it is. Only the batteries and the ramps of slow plants link the hours."""
    system = _system(BUSES, 9 + LINES_PER_BUS, columns, seed)
    blocks = system.blocks
    wind, sun, slow, fast, battery = (
        (system.peak * system.rng.uniform(0, most, BUSES)).round() + 1 for most in (1.6, 1.2, 0.9, 0.9, 0.3)
    )
    system.supply(0.01, (wind * system.wind).round(1))
    system.supply(0.02, (sun * system.sun).round(1))
    system.supply(system.gas_prices(), fast)
    output = system.supply(system.gas_prices() / 2, slow)
    blocks.add(blocks.rows(output[1:].shape, -slow / 8, slow / 8), (1, output[1:]), (-1, output[:-1]))
    system.store(0.96, 1e-4, battery, 4 * battery)
    system.follow_angles(system.flows(system.ratings()))
    return blocks.model("dispatch")
