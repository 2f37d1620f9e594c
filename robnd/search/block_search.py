"""What an ant does with a block: explore other links, or pack the traffic tighter."""

import copy
import time

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.costs.prices import unit_prices
from robnd.problem.loads import link_needs
from robnd.search.annealing.annealer import Annealer
from robnd.search.draft import Block, Trial
from robnd.search.local_search import LocalSearch, effort_scale, path_odds
from robnd.search.neighbourhoods import detour_appeal, random_region
from robnd.search.operators.operator import Tallies, Tally
from robnd.search.pooled import can_pool, pooled
from robnd.search.rerouting.rerouter import Cooling, Rerouter
from robnd.tuning import TUNING

_TUNING = TUNING.rerouting


class BlockSearch:
    """An `effort` of 1 is a whole ant's."""

    def __init__(
        self,
        block: Block,
        link_odds: Floats,
        random: np.random.Generator,
        tallies: Tallies,
        deadline: float,
    ) -> None:
        self._block, self._random, self._tallies, self._deadline = block, random, tallies, deadline
        self._rerouter, instance = Rerouter(block, link_odds, random, tallies), block.instance
        dearer = (
            len(block.layers)
            * (1 + instance.has_failures)
            * max(1, len(instance.ends) / 100) ** 0.5
        )
        self._work = max(_TUNING.work / dearer, 2 * len(instance.demands))

    def afresh(self, start: Trial) -> Trial:
        """Route all demands anew, largest first."""
        tilt = self._random.uniform(_TUNING.cold_tilt, _TUNING.hot_tilt)
        return _cheaper(
            start,
            self._rerouter.burst(start, Cooling(_TUNING.cold, _TUNING.cold, tilt, 1, True))[0],
        )

    def explore(self, start: Trial, progress: float, effort: float) -> Trial:
        """Ruin and recreate at the run's temperature, and then cold. It may end a little dearer."""
        random, size = self._random, min(1.0, _TUNING.many_demands / len(start.taken))
        loose = min(1.0, self.looseness(start))
        first, last = np.multiply((_TUNING.hot, _TUNING.cold), np.power(_TUNING.hotter, loose))
        heat = size * first * (last / first) ** progress * 2 ** random.uniform(-1, 1)
        highest = _TUNING.hot_tilt + (_TUNING.late_tilt - _TUNING.hot_tilt) * progress
        tilt, work = random.uniform(_TUNING.cold_tilt, highest), self._work * effort
        hot, best = self._rerouter.burst(
            start, Cooling(heat, heat, tilt, work * (1 - _TUNING.quench))
        )
        found = self._settle(hot, heat, work * _TUNING.quench)
        found = found if best is start else _cheaper(found, best)
        leeway = _TUNING.leeway * heat * self._rerouter.scale * random.exponential()
        return found if found.cost <= start.cost + leeway else start

    def route_within(self, start: Trial, capacity: Floats, effort: float) -> Trial:
        """Route all demands anew as if `capacity` [links] were paid for, and then pay for it."""
        block, began, free = self._block, time.monotonic(), copy.copy(self._block)
        *earlier, last = block.tariffs
        floor = np.maximum(
            last.floor, last.stairs.money(capacity) * (block.instance.prices.size > 0)
        )
        free.tariffs = [*earlier, last._replace(floor=floor)]
        rerouter = Rerouter(free, np.ones(len(capacity)), self._random, Tallies())
        heat, work = 8 * _TUNING.cold, self._work * effort
        found, _ = rerouter.burst(start, Cooling(heat, heat / 4, _TUNING.late_tilt, work, True))
        found = self._settle(block.trial(found.taken), 4 * heat, work)
        self._tallies.add(
            {"proposal": Tally(1, time.monotonic() - began, max(0.0, start.cost - found.cost))}
        )
        return found

    def cross(self, start: Trial, mate: np.ndarray, effort: float) -> Trial:
        """Give the demands between some sites the `mate`'s paths, and mend the rest around them."""
        block, began, instance = self._block, time.monotonic(), self._block.instance
        sites = np.unique(instance.ends[random_region(instance, self._random)])
        inside = np.isin(instance.admissible.ends, sites).any(axis=1, keepdims=True)
        crossed = block.trial(np.where(inside, mate, start.taken))
        tilt, heat = self._random.uniform(_TUNING.cold_tilt, _TUNING.late_tilt), 4 * _TUNING.cold
        self._tallies.add({"cross_plans": Tally(1, time.monotonic() - began)})
        hot, best = self._rerouter.burst(
            crossed, Cooling(4 * heat, heat, tilt, self._work * effort * (1 - _TUNING.quench))
        )
        found = _cheaper(best, self._settle(hot, heat, self._work * effort * _TUNING.quench))
        self._tallies.add({"cross_plans": Tally(gain=max(0.0, start.cost - found.cost))})
        return _cheaper(start, found)

    def refine(
        self, start: Trial, others: list[np.ndarray], effort: float, is_first: bool = False
    ) -> Trial:
        """A routing that is no dearer. The `others` [demands, ranks] have paths to borrow."""
        block, found = self._block, start
        if (
            can_pool(block.instance)
            and len(block.layers) == 1
            and time.monotonic() < self._deadline
        ):
            found = _cheaper(start, self._annealed(start, others, effort, is_first))
            effort *= _TUNING.quench
        heat = _TUNING.cold * 8 ** self._random.random()
        return _cheaper(found, self._settle(found, heat, self._work * effort))

    def looseness(self, trial: Trial) -> float:
        """0 if what is paid for the busiest layer is nearly all used. From 1 on, so much of it is
        idle that the task is to choose the links.
        """
        instance, tariff = self._block.instance, self._block.tariffs[-1]
        needs, prices = link_needs(instance, trial.loads[tariff.period]), instance.prices
        paid = tariff.stairs.money(needs).sum()
        used = unit_prices(prices) @ np.maximum(needs - prices.existing, 0)
        idle = 1 - used / paid if paid else 0.0
        return max(0.0, (idle - _TUNING.tight) / (_TUNING.loose - _TUNING.tight))

    def _settle(self, start: Trial, heat: float, work: float) -> Trial:
        if time.monotonic() > self._deadline:
            return start
        cooling = Cooling(heat / 2, _TUNING.cold / 2, _TUNING.cold_tilt, work)
        return self._rerouter.burst(start, cooling)[1]

    def _annealed(
        self, start: Trial, others: list[np.ndarray], effort: float, is_first: bool
    ) -> Trial:
        small, tariff, taken, routings = pooled(self._block, start, others)
        annealer, count = Annealer(small, tariff, self._random, self._deadline), len(taken)
        trails = np.bincount(routings.ravel(), minlength=count) / len(routings)
        appeal = detour_appeal(small, 0)
        search = LocalSearch(annealer, path_odds(small.routes, trails, appeal, 0.5), self._tallies)
        effort *= effort_scale(small)
        if is_first:
            found = search.from_scratch(routings[0], TUNING.ants.first_effort * effort)
        else:
            found = search.improve(
                routings[0], routings[min(1, len(others))], TUNING.ants.later_effort * effort
            )
        return start if np.array_equal(found, routings[0]) else self._block.trial(taken[found])


def _cheaper(old: Trial, new: Trial) -> Trial:
    return new if new.cost <= old.cost else old
