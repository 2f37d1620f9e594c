"""What an ant does with a range of periods: explore other links, or pack the traffic tighter."""

import copy
import time

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.loads.evaluation import link_needs
from robnd.problem.purchasing.prices import unit_prices
from robnd.search.annealing.annealer import Annealer
from robnd.search.ants.local_search import LocalSearch, effort_factor_for_size, path_odds
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.neighbourhoods import heat_for_demands, path_appeal_by_detour
from robnd.search.path_subset import path_subset
from robnd.search.ruin_recreate.rerouter import Cooling, Rerouter
from robnd.search.working_plan import PeriodRange, RangeRouting

_MANY_DEMANDS = 2000  # with more there is no time to cool, and the temperature is lower
_HOT_LINEAR_COST_SHARE = 0.85  # the most of a price that is charged per unit of load
_LATE_LINEAR_COST_SHARE = 0.4  # the most at the end of the run
_COLD_LINEAR_COST_SHARE = 0.08  # the least
_COLD_WORK_SHARE = 0.25  # of an ant's work, which is done at a low temperature
_ALLOWED_RISE = 6  # in temperatures: by how much an exploring ant may end dearer
_LOW_IDLE_SHARE = 0.04  # where no more of the capacity is idle, the ants explore least
_HIGH_IDLE_SHARE = 0.12  # and where this much is, most


class RangeSearch:
    """An `effort` of 1 is a whole ant's."""

    def __init__(
        self,
        period_range: PeriodRange,
        link_odds: Floats,
        random: np.random.Generator,
        tallies: Tallies,
        deadline: float,
    ) -> None:
        self._range = period_range
        self._random = random
        self._tallies = tallies
        self._deadline = deadline
        self._rerouter = Rerouter(period_range, link_odds, random, tallies)
        instance = period_range.instance
        self._all_tuning = period_range.working_plan.tuning
        self._tuning = self._all_tuning.rerouting
        dearer = (
            len(period_range.layers)
            * (1 + instance.has_failures)
            * max(1, len(instance.ends) / 100) ** 0.5
            * max(1, len(instance.states.lane_state) / len(instance.ends))
        )
        self._work = max(self._tuning.work / dearer, 2 * len(instance.demands))

    def route_all_anew(self, start: RangeRouting) -> RangeRouting:
        """Route all demands anew, largest first."""
        linear_cost_share = self._random.uniform(_COLD_LINEAR_COST_SHARE, _HOT_LINEAR_COST_SHARE)
        cooling = Cooling(self._tuning.cold, self._tuning.cold, linear_cost_share, 1, True)
        return _cheaper(start, self._rerouter.run(start, cooling)[0])

    def explore(self, start: RangeRouting, progress: float, effort: float) -> RangeRouting:
        """Ruin and recreate at the run's temperature, and then cold. It may end a little dearer."""
        random = self._random
        size = min(1.0, _MANY_DEMANDS / len(start.path_ids))
        idle = min(1.0, self.relative_idle_share(start))
        tuning = self._tuning
        instance = self._range.instance
        hottest = tuning.hot_shared if instance.shares_backups else tuning.hot
        first, last = np.multiply((hottest, tuning.cold), np.power(tuning.hotter, idle))
        heat = size * first * (last / first) ** progress * 2 ** random.uniform(-1, 1)
        allowed_rise = _ALLOWED_RISE * heat * self._rerouter.scale * random.exponential()
        if instance.shares_backups:
            heat *= heat_for_demands(instance, self._range.layers[-1])
        highest = (
            _HOT_LINEAR_COST_SHARE + (_LATE_LINEAR_COST_SHARE - _HOT_LINEAR_COST_SHARE) * progress
        )
        linear_cost_share = random.uniform(_COLD_LINEAR_COST_SHARE, highest)
        work = self._work * effort
        hot, best = self._rerouter.run(
            start, Cooling(heat, heat, linear_cost_share, work * (1 - _COLD_WORK_SHARE))
        )
        found = self._cool_down(hot, heat, work * _COLD_WORK_SHARE)
        found = found if best is start else _cheaper(found, best)
        return found if found.cost <= start.cost + allowed_rise else start

    def reroute_with_prepaid_capacity(
        self, start: RangeRouting, capacity: Floats, effort: float
    ) -> RangeRouting:
        """Route all demands anew as if `capacity` [links] were paid for, and then pay for it."""
        period_range = self._range
        began = time.monotonic()
        free = copy.copy(self._range)
        *earlier, last = period_range.layer_costs
        floor = np.maximum(
            last.floor,
            last.capacity_steps.capacity_cost(capacity) * (period_range.instance.prices.size > 0),
        )
        free.layer_costs = [*earlier, last._replace(floor=floor)]
        rerouter = Rerouter(free, np.ones(len(capacity)), self._random, Tallies())
        heat = 8 * self._tuning.cold
        work = self._work * effort
        found, _ = rerouter.run(start, Cooling(heat, heat / 4, _LATE_LINEAR_COST_SHARE, work, True))
        found = self._cool_down(period_range.priced_routing(found.path_ids), 4 * heat, work)
        self._tallies.add(
            {"proposal": Tally(1, time.monotonic() - began, max(0.0, start.cost - found.cost))}
        )
        return found

    def refine(
        self, start: RangeRouting, others: list[np.ndarray], effort: float, is_first: bool = False
    ) -> RangeRouting:
        """A routing that is no dearer. The `others` [demands, ranks] have paths to borrow."""
        period_range = self._range
        found = start
        if (
            self._tuning.anneals
            and not period_range.instance.shares_backups
            and len(period_range.layers) == 1
            and time.monotonic() < self._deadline
        ):
            found = _cheaper(start, self._annealed(start, others, effort, is_first))
            effort *= _COLD_WORK_SHARE
        heat = self._tuning.cold * 8 ** self._random.random()
        return _cheaper(found, self._cool_down(found, heat, self._work * effort))

    def relative_idle_share(self, routing: RangeRouting) -> float:
        """0 if what is paid for the busiest layer is nearly all used. From 1 on, so much of it is
        idle that the task is to choose the links.
        """
        instance = self._range.instance
        costs = self._range.layer_costs[-1]
        needs = link_needs(instance, routing.loads[costs.period])
        prices = instance.prices
        paid = costs.capacity_steps.capacity_cost(needs).sum()
        used = unit_prices(prices) @ np.maximum(needs - instance.existing(costs.period), 0)
        idle = 1 - used / paid if paid else 0.0
        return max(
            0.0,
            (idle - _LOW_IDLE_SHARE) / (_HIGH_IDLE_SHARE - _LOW_IDLE_SHARE),
        )

    def _cool_down(self, start: RangeRouting, heat: float, work: float) -> RangeRouting:
        if time.monotonic() > self._deadline:
            return start
        cooling = Cooling(heat / 2, self._tuning.cold / 2, _COLD_LINEAR_COST_SHARE, work)
        return self._rerouter.run(start, cooling)[1]

    def _annealed(
        self, start: RangeRouting, others: list[np.ndarray], effort: float, is_first: bool
    ) -> RangeRouting:
        tuning = self._all_tuning
        small, costs, path_ids, routings = path_subset(self._range, start, others)
        annealer = Annealer(small, costs, self._random, self._deadline, tuning)
        count = len(path_ids)
        trails = np.bincount(routings.ravel(), minlength=count) / len(routings)
        appeal = path_appeal_by_detour(small, 0)
        odds = path_odds(small.own_paths, trails, appeal, 0.5)
        search = LocalSearch(annealer, odds, self._tallies)
        effort *= effort_factor_for_size(small)
        if is_first:
            found = search.from_scratch(routings[0], tuning.ants.first_effort * effort)
        else:
            found = search.improve(routings[0], tuning.ants.later_effort * effort)
        return (
            start
            if np.array_equal(found, routings[0])
            else self._range.priced_routing(path_ids[found])
        )


def _cheaper(old: RangeRouting, new: RangeRouting) -> RangeRouting:
    return new if new.cost <= old.cost else old
