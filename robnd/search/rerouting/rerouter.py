"""Runs bursts of ruin and recreate on a block, and prices what they find exactly."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, flags, floats, ints
from robnd.problem.baseline import add_rows, unit_costs
from robnd.problem.costs.prices import unit_prices
from robnd.problem.costs.purchases import FIT
from robnd.problem.instance import Instance
from robnd.problem.loads import lane_needs
from robnd.problem.routing.graph import scratch_for
from robnd.problem.routing.shortest import distances
from robnd.search.draft import Block, Trial
from robnd.search.operators.operator import Tallies, Tally
from robnd.search.rerouting.rounds import CALLS, GAIN, WORK, Burst, run_burst
from robnd.search.rerouting.ruins import RUIN, RUINS
from robnd.search.rerouting.state import LANE, Given, Loads, Rows, State, marks_for
from robnd.tuning import TUNING


class Cooling(NamedTuple):
    """Temperatures are in first modules of the mean price, setup included."""

    hot: float
    cold: float
    tilt: float  # the part of a price that is charged per unit of load
    work: float  # demands to move
    afresh: bool = False


class Rerouter:
    def __init__(
        self, block: Block, link_odds: Floats, random: np.random.Generator, tallies: Tallies
    ) -> None:
        self._block, self._link_odds, self._random, self._tallies = (
            block,
            floats(link_odds),
            random,
            tallies,
        )
        instance, prices = block.instance, block.instance.prices
        self._weights = np.array(
            [tariff.weight[prices.size > 0].max(initial=0) for tariff in block.tariffs]
        )
        share = max(self._weights.sum(), 0.02 * block.tariffs[-1].surcharge.max())
        self.scale = (
            share * (prices.step + prices.setup).mean()
            or prices.routing.mean() * block.billed.mean()
            or 1.0
        )
        self._weights = np.maximum(self._weights, 0.02 * share + 1e-9)
        self._scratch = scratch_for(instance.graph)

    def burst(self, start: Trial, cooling: Cooling) -> tuple[Trial, Trial]:
        """Where it ends, and the cheapest routing that it has passed."""
        block, began = self._block, time.monotonic()
        taken = ints(block.taken_with(start.taken)[block.layers])
        state, names = self._state(start, cooling.tilt, taken), list(RUINS)
        burst = Burst(
            np.array([tuple(ruin) for ruin in RUINS.values()], RUIN),
            max(1, int(cooling.work)),
            cooling.hot * self.scale,
            cooling.cold * self.scale,
            TUNING.rerouting.chain_limit * self.scale,
            cooling.afresh,
            self._random.random((len(names), 1)) * np.eye(3)[WORK],  # so that any may be first
            Rows(*map(np.zeros_like, state.rows)),
            marks_for(len(block.movable)),
        )
        needs = floats([lane_needs(block.instance, start.loads[period]) for period in block.layers])
        run_burst(self._given(start, cooling.tilt), state, self._scratch, burst, taken, needs)
        best = self._trial(burst.best, start) if burst.tallies[:, GAIN].any() else start
        last = self._trial(state.rows, start) if burst.since_best.members[-1] else best
        seconds = (time.monotonic() - began) * burst.tallies[:, WORK] / burst.tallies[:, WORK].sum()
        rows = zip(names, burst.tallies, seconds, strict=True)
        self._tallies.add(
            {name: Tally(int(its[CALLS]), took, its[GAIN]) for name, its, took in rows}
        )
        return last, min(best, last, key=lambda trial: trial.cost)

    def _trial(self, rows: Rows, start: Trial) -> Trial:
        block = self._block
        return block.trial(add_rows(block.draft.pool, np.arange(len(start.taken)), *rows))

    def _given(self, start: Trial, tilt: float) -> Given:
        block, instance = self._block, self._block.instance
        volume, stairs = instance.traffic.volume[block.layers], block.tariffs[-1].stairs
        deviation = np.array([instance.bands.deviation_in(period) for period in block.layers])
        return Given(
            graph=instance.graph,
            failures=instance.failures,
            admissible=instance.admissible,
            paths=block.draft.pool.paths,
            own_start=instance.routes.path_start,
            neighbours=block.neighbours,
            reroute_prices=block.reroute_prices,
            volume=floats(volume),
            rise=floats(volume[..., None] * np.maximum(deviation, 0)),
            duals=floats([np.maximum(start.loads[period].duals, 0) for period in block.layers]),
            billed=block.billed,
            priced=floats(tilt * self._weights @ volume),
            distances=_distances(instance),
            flights=stairs.flights,
            steps=stairs.steps,
            movable=flags(block.movable),
            link_odds=self._link_odds,
            tilt=float(tilt),
            failure_weight=instance.failure_weight,
            has_failures=instance.has_failures,
            is_shared=instance.shares_backups,
        )

    def _state(self, start: Trial, tilt: float, taken: np.ndarray) -> State:
        instance, (layers, demands, ranks) = self._block.instance, taken.shape
        lanes, failures = len(instance.ends), len(instance.failures.down_start) - 1
        longest = np.diff(self._block.draft.pool.paths.hop_start)[taken].max()
        most = min(len(instance.network.nodes) - 1, max(24, longest + 8))
        rows = Rows(
            np.zeros((demands, ranks, most), np.int32), np.zeros((demands, ranks), np.int32)
        )
        added = np.zeros((layers, lanes, failures if instance.shares_backups else 0))
        loads = Loads(self._lanes(start, tilt), added)
        return State(
            loads=loads,
            rows=rows,
            kept_loads=Loads(*map(np.zeros_like, loads)),
            kept_rows=Rows(*map(np.zeros_like, rows)),
            on=np.zeros((lanes, demands), bool),
            touched=marks_for(lanes),
            moved=marks_for(demands),
            change=np.zeros(2),
            cost=np.zeros(lanes),
            needs=np.zeros(layers),
            hits=np.zeros(failures + 1, np.int32),
            some=np.zeros(demands + 1, np.int32),
            keys=np.zeros(demands),
            seen=np.zeros(lanes + 1, np.int32),
            random=self._random.integers(2**63, size=1).astype(np.uint64),
        )

    def _lanes(self, start: Trial, tilt: float) -> np.ndarray:
        block, instance = self._block, self._block.instance
        on_lanes, bands, links = instance.on_lanes, instance.bands, len(instance.offers)
        lanes = np.zeros((len(block.layers), len(instance.ends)), LANE)
        for row, tariff, weight in zip(lanes, block.tariffs, self._weights, strict=True):
            for name in "weight", "floor", "ceiling", "surcharge":
                row[name] = on_lanes(np.minimum(getattr(tariff, name), 1e200))
            row["slope"] = tilt * weight * _slopes(instance)
            row["most"] = 1 + bands.deviation_in(tariff.period).max(initial=0)
            loads = start.loads[tariff.period]
            is_beyond = loads.carried >= on_lanes(bands.candidates)
            shares = on_lanes(bands.share_in(tariff.period)) * ~bands.downward
            row["each"] = is_beyond * (shares * loads.duals).sum(axis=1)
        is_dead = np.isinf(unit_costs(instance)) & instance.is_free
        lanes["factor"], lanes["penalty"] = 1, np.where(is_dead, np.inf, 1e-12 * self.scale)
        lanes["routing"], lanes["per_unit"] = (
            on_lanes(instance.prices.routing),
            on_lanes(FIT / instance.prices.unit),
        )
        lanes["twin"] = np.roll(np.arange(lanes.shape[1]), links)
        return lanes


@lru_cache(maxsize=4)
def _slopes(instance: Instance) -> Floats:
    """[lanes] the price of a unit. Room on a link that cannot be extended is worth as much."""
    price = unit_prices(instance.prices)
    usual = price[price > 0].mean() if price.any() else 1 / instance.prices.unit.mean()
    return instance.on_lanes(np.where(price > 0, price, usual))


@lru_cache(maxsize=4)
def _distances(instance: Instance) -> Floats:
    costs = instance.on_lanes(instance.prices.routing), _slopes(instance)
    found = np.array([distances(instance.graph, cost) for cost in costs])
    return floats(np.where((found < 1e-200) | np.isinf(found), 0, found))
