"""Deterministic equivalents of stochastic programs. The size sets the number of scenarios."""

import numpy as np
from scipy import spatial

from benchmarks.huge.blocks import Blocks
from iipm_cli import Model

DEPOTS, MARKETS, NEAREST = 30, 60, 4
"""Each market can be served from so many depots."""
GOODS, MACHINES, STAGES = 20, 8, 5
LOST_SALE = 100.0
"""The price of demand that is not met, which makes every model feasible."""


def two_stage(columns: int, seed: int = 0) -> Model:
    """Stock depots within a budget. Then demand is seen, some depots fail, and the others ship."""
    rng, blocks = np.random.default_rng(seed), Blocks()
    scenarios = max(1, round(columns / (MARKETS * (NEAREST + 1))))
    distances = spatial.distance_matrix(rng.random((MARKETS, 2)), rng.random((DEPOTS, 2)))
    sources = distances.argsort(axis=1)[:, :NEAREST]
    freight = (2 + 40 * np.take_along_axis(distances, sources, axis=1)).round(1)
    usual, price = rng.uniform(20, 200, MARKETS), rng.uniform(8, 14, DEPOTS).round(1)

    stock = blocks.columns((DEPOTS,), price)
    blocks.add(blocks.rows((1,), upper=round(1.3 * usual.sum() * price.mean())), (price, stock))
    shipped = blocks.columns((scenarios, MARKETS, NEAREST), freight / scenarios)
    lost = blocks.columns((scenarios, MARKETS), LOST_SALE / scenarios)
    demand = usual * rng.lognormal(0, 0.15, (scenarios, 1)) * rng.lognormal(0, 0.3, lost.shape)
    markets = blocks.equations(lost.shape, demand.round())
    blocks.add(markets, (1, lost))
    blocks.add(markets[..., None], (1, shipped))
    depots = blocks.rows((scenarios, DEPOTS), upper=0)
    blocks.add(depots, (-rng.choice([1, 0.5, 0], depots.shape, p=[0.9, 0.07, 0.03]), stock))
    blocks.add(depots[:, sources], (1, shipped))
    return blocks.model("two-stage")


def multistage(columns: int, seed: int = 0) -> Model:
    """Plan machines, production and stocks on a tree of demands. A machine bought comes a stage later."""
    rng, blocks = np.random.default_rng(seed), Blocks()
    machine = rng.random((GOODS, MACHINES)).argsort(axis=1)[:, :2]  # Each good can be made on two.
    hours, cost = rng.uniform(0.5, 2, machine.shape).round(2), rng.uniform(5, 20, machine.shape).round(1)
    price, demand = rng.uniform(10, 20, MACHINES).round(1), rng.uniform(20, 200, (1, GOODS))
    installed = round(demand.sum() / MACHINES)

    # Every stage has the same multiple of the nodes before it, as nearly as whole numbers allow.
    nodes = max(STAGES, columns / (4 * GOODS + 2 * MACHINES))
    branching = np.roots([*np.ones(STAGES - 1), 1 - nodes]).real.max()
    chance, before = np.ones((1, 1)), None
    for stage in range(STAGES):
        count = max(len(chance), round(branching**stage))
        parent = np.arange(count) * len(chance) // count
        chance = chance[parent] / np.bincount(parent)[parent, None]
        demand = demand[parent] * rng.lognormal(0.05, 0.1, (count, 1)) * rng.lognormal(0, 0.2, (count, GOODS))

        made = blocks.columns((count, *machine.shape), chance[..., None] * cost)
        kept, lost = (blocks.columns(demand.shape, chance * each) for each in (1.5, LOST_SALE))
        owned, bought = (blocks.columns((count, MACHINES), chance * each) for each in (1, price))
        goods = blocks.equations(demand.shape, demand.round())
        blocks.add(goods, (1, lost), (-1, kept))
        blocks.add(goods[..., None], (1, made))
        load = blocks.rows(owned.shape, upper=0)
        blocks.add(load, (-1, owned))
        blocks.add(load[:, machine], (hours, made))
        park = blocks.equations(owned.shape, 0 if before else installed)
        blocks.add(park, (1, owned))
        if before:
            was_kept, was_owned, was_bought = (block[parent] for block in before)
            blocks.add(goods, (0.98, was_kept))
            blocks.add(park, (-0.95, was_owned), (-1, was_bought))
        before = kept, owned, bought
    return blocks.model("multistage")
