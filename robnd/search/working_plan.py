"""A plan over any paths while it is being changed, some periods at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, floats, ints
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import with_ranks
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, link_needs, needs_and_fees, routing_cost
from robnd.problem.periods.period_costs import (
    PeriodCosts,
    costs_given,
    fixed_periods,
    link_weights,
    own_costs,
)
from robnd.problem.periods.stages import Stage, covering_stages, sole_stage, stages
from robnd.problem.plan import Plan, penalised, plan_from, priced
from robnd.problem.routing.explicit.dated_paths import fitted_to_period, with_idle_demands_at_rest
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.explicit.path_shares import loads_on_paths
from robnd.tuning import Tuning

_RANKS = 4  # the paths of a demand that may need several backups


class RangeRouting(NamedTuple):
    """A routing of a range of periods."""

    path_ids: Ints  # [demands, ranks] each movable one's paths in the working plan's pool
    loads: dict[int, LaneLoads]  # for each of the range's periods
    cost: float


class WorkingPlan:
    def __init__(self, instance: Instance, plan: Plan, tuning: Tuning) -> None:
        self.instance = instance
        self.pool = instance.path_pool()
        self.tuning = tuning
        self._ranks = plan.path_routing.ids.shape[2]
        if instance.has_failures and instance.admissible.several_backups.any():
            self._ranks = max(self._ranks, _RANKS)
        if instance.has_dates:
            self._ranks = max(self._ranks, cheapest_path_plan(instance).path_routing.ids.shape[2])
        self.path_ids = self.adopt(plan)
        self.loads = self.routing_of(self.path_ids).loads(instance)

    def adopt(self, plan: Plan) -> Ints:
        """[periods, demands, ranks] another plan's paths. One with more backups gets ours."""
        path_ids = plan.path_routing.ids_in(self.pool)
        found = with_ranks(path_ids, self._ranks)
        if (is_cut := (path_ids[..., self._ranks :] >= 0).any(axis=2)).any():
            found[is_cut] = self.path_ids[is_cut]
        return found

    def routing_of(self, path_ids: Ints) -> PathRouting:
        return PathRouting(path_ids, self.pool.added)

    def needs(self, period: int) -> Floats:
        return link_needs(self.instance, self.loads[period])

    def undo_reroutes(self, period: int) -> bool:
        """All periods take the routing of this one. Tell whether any had another."""
        if differs := bool((self.path_ids != self.path_ids[period]).any()):
            periods = range(len(self.path_ids))
            self.path_ids = self.fitted(self.path_ids[[period] * len(periods)], periods)
            self.loads = self.routing_of(self.path_ids).loads(self.instance)
        return differs

    def let_follow(self, period: int) -> bool:
        """Each stage that is quieter than this one takes the routing of the next busier, if that is
        cheaper. Tell whether there is any.
        """
        staged = stages(self.instance)
        quieter = staged[[stage.period for stage in staged].index(period) + 1 :]
        for stage in quieter:
            period_range = PeriodRange.of_stage(self, stage, fix_all_periods=False)
            period_range.keep_routing(period_range.own_or(self.path_ids[period]))
            period = stage.period
        return bool(quieter)

    def plan(self) -> Plan:
        """The periods that are no stages copy the one that covers them."""
        copied = self.path_ids[covering_stages(self.instance)]
        return plan_from(self.instance, self.pool, self.fitted(copied, range(len(copied))))

    def fitted(self, path_ids: Ints, periods: range) -> Ints:
        """`path_ids`, where those that do not suit these periods' links give way to the present."""
        for period in periods:
            given = path_ids[period], self.path_ids[period]
            path_ids[period] = fitted_to_period(self.instance, period, self.pool, *given)
        return with_idle_demands_at_rest(self.instance, path_ids)


class PeriodRange:
    """Consecutive periods, in which the demands that keep their paths throughout may move.

    The search sees the loads of some of them, the layers, and pays as `layer_costs` say.
    """

    def __init__(
        self, working_plan: WorkingPlan, periods: range, layer_costs: Sequence[PeriodCosts]
    ) -> None:
        self.working_plan = working_plan
        self.periods = periods
        self.layer_costs = layer_costs
        self.instance = instance = working_plan.instance
        self.layers = [costs.period for costs in layer_costs]
        working = working_plan.path_ids[periods, :, 0]
        self._is_steady: Flags = (working == working[0]).all(axis=0)
        self.search_the_links_of(self.layers[-1])
        factor = instance.prices.factor
        volume = instance.traffic.volume
        self.routed_volume = floats(factor[periods] @ volume[periods])  # [demands] for fees
        self.neighbours = np.full((2, len(self.movable)), -1, np.int32)  # as in `Moves`
        self.reroute_prices = np.zeros(2)
        if instance.scenario.reroute_cost:
            self._find_neighbours()

    def search_the_links_of(self, period: int) -> None:
        """Where links come and go, new paths are sought in one period's graph."""
        self.searched = self.instance.in_period(period)
        self.movable = self._is_steady
        if self.instance.has_dates:
            self.movable = self.movable & (self.instance.traffic.volume[period] > 0)

    def _find_neighbours(self) -> None:
        """A reroute off a link that has ended has no price, so that demand has none."""
        instance = self.instance
        plan = self.working_plan
        periods = self.periods
        working = np.vstack([instance.admissible.current, plan.path_ids[..., 0]])  # from today on
        for side, period in enumerate((periods.start, periods.stop)):
            if period < len(plan.path_ids):
                has_ended = instance.has_ended(period)
                is_free = has_ended.any() and touching(plan.pool.paths, has_ended)[working[period]]
                self.neighbours[side] = np.where(is_free, -1, working[period + side])
                self.reroute_prices[side] = instance.reroute_price * instance.prices.factor[period]

    @classmethod
    def of_stage(
        cls, working_plan: WorkingPlan, stage: Stage, fix_all_periods: bool
    ) -> "PeriodRange":
        given = {
            period: working_plan.needs(period)
            for period in fixed_periods(working_plan.instance, stage, fix_all_periods)
        }
        periods = range(stage.period, stage.period + 1)
        return cls(working_plan, periods, [costs_given(working_plan.instance, stage.period, given)])

    @classmethod
    def of_one(cls, working_plan: WorkingPlan, period: int) -> "PeriodRange":
        """At its cost if there were no other."""
        costs = own_costs(working_plan.instance, sole_stage(working_plan.instance, period))
        return cls(working_plan, range(period, period + 1), [costs])

    @classmethod
    def of_periods(cls, working_plan: WorkingPlan, periods: range) -> "PeriodRange":
        """Given all others."""
        instance = working_plan.instance
        layer_costs = []
        given = {
            t: working_plan.needs(t) for t in range(len(working_plan.path_ids)) if t not in periods
        }
        for period in periods[:-1]:
            costs = costs_given(instance, period, {t: n for t, n in given.items() if t < period})
            layer_costs.append(costs._replace(weight=link_weights(instance, period, [period])))
        return cls(working_plan, periods, [*layer_costs, costs_given(instance, periods[-1], given)])

    @classmethod
    def of_busiest(cls, working_plan: WorkingPlan) -> "PeriodRange":
        """All periods, as if the busiest set every purchase."""
        stage = sole_stage(working_plan.instance, stages(working_plan.instance)[0].period)
        return cls(
            working_plan,
            range(len(working_plan.path_ids)),
            [own_costs(working_plan.instance, stage)],
        )

    def current_routing(self) -> RangeRouting:
        path_ids = self.working_plan.path_ids[self.layers[-1]]
        before = self.working_plan.path_ids
        after = self.path_ids_with(path_ids)
        if (before[self.periods] != after[self.periods]).any():
            return self.priced_routing(path_ids)  # backups differ between the periods
        return self._with_cost(
            path_ids, {period: self.working_plan.loads[period] for period in self.periods}
        )

    def own_or(self, *others: np.ndarray) -> RangeRouting:
        """The cheapest of the current routing and the `others` [demands, ranks]."""
        own = self.current_routing()
        priced = [
            self.priced_routing(ids) for ids in others if not np.array_equal(ids, own.path_ids)
        ]
        return min([*priced, own], key=lambda routing: routing.cost)

    def priced_routing(self, path_ids: np.ndarray) -> RangeRouting:
        instance = self.instance
        all_path_ids = self.path_ids_with(path_ids)
        paths = self.working_plan.pool.paths
        total = instance.traffic.volume.sum(axis=1)
        top = self.layers[-1]
        loads = {top: loads_on_paths(instance, top, paths, all_path_ids[top])}
        scales = self.movable.all() and instance.grows_evenly and not instance.has_dates
        for period in self.periods:
            if period != top and scales and total[top]:
                loads[period] = loads[top].scaled(total[period] / total[top])
            elif period != top:
                loads[period] = loads_on_paths(instance, period, paths, all_path_ids[period])
        is_fitted = instance.has_dates and len(self.periods) > 1  # to each period in its own way
        return self._with_cost(path_ids if is_fitted else all_path_ids[top], loads)

    def keep_routing(self, routing: RangeRouting) -> None:
        self.working_plan.path_ids = self.path_ids_with(routing.path_ids)
        self.working_plan.loads = [
            routing.loads.get(*row) for row in enumerate(self.working_plan.loads)
        ]

    def path_ids_with(self, path_ids: np.ndarray) -> Ints:
        """[periods, demands, ranks] the working plan's, with `path_ids` for all that may move."""
        found = self.working_plan.path_ids.copy()
        periods = slice(self.periods.start, self.periods.stop)
        np.copyto(found[periods], path_ids, where=self.movable[:, None])
        return self.working_plan.fitted(found, self.periods)

    def _with_cost(self, path_ids: np.ndarray, loads: dict[int, LaneLoads]) -> RangeRouting:
        """Where reroutes tie the periods together, only the whole plan's cost tells."""
        instance = self.instance
        if instance.scenario.reroute_cost:
            by_period = [loads.get(*row) for row in enumerate(self.working_plan.loads)]
            routing = self.working_plan.routing_of(self.path_ids_with(path_ids))
            needs, fees = needs_and_fees(instance, by_period)
            _, cost, violations = priced(instance, routing, needs, sum(fees))
            return RangeRouting(ints(path_ids), loads, penalised(instance, cost, violations))
        cost = sum(
            costs.capacity_charge(link_needs(instance, loads[costs.period]))
            for costs in self.layer_costs
        )
        cost += sum(routing_cost(instance, period, own.nominal) for period, own in loads.items())
        return RangeRouting(ints(path_ids), loads, cost)
