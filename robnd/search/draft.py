"""A plan over any paths while it is being changed, some periods at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, floats, ints
from robnd.problem.costs.prices import holding_weights
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, loads_in, loads_of, routing_cost, scaled
from robnd.problem.plan import Plan, cost_of, plan_from, with_ranks
from robnd.problem.state_loads import LaneLoads
from robnd.problem.worst_case import grows_evenly
from robnd.search.stages import Stage, covering, stages
from robnd.search.tariff import Tariff, heeded, own_tariff, tariff_given
from robnd.tuning import TUNING


class Trial(NamedTuple):
    """A routing of a block."""

    taken: Ints  # [demands, ranks] each movable one's paths in the draft's pool
    loads: dict[int, LaneLoads]  # for each of the block's periods
    cost: float


class Draft:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.pool = instance, instance.path_pool()
        may_split = instance.has_failures and bool(instance.admissible.may_split.any())
        self._ranks = max(plan.taken.shape[2], TUNING.rerouting.ranks * may_split)
        self.taken = self.adopt(plan)
        self.loads = loads_of(instance, self.pool.paths, self.taken)

    def adopt(self, plan: Plan) -> Ints:
        """[periods, demands, ranks] another plan's paths. One with more backups gets ours."""
        taken = self.pool.adopt(plan.found, plan.taken)
        found = with_ranks(taken, self._ranks)
        if (is_cut := (taken[..., self._ranks :] >= 0).any(axis=2)).any():
            found[is_cut] = self.taken[is_cut]
        return found

    def needs(self, period: int) -> Floats:
        return link_needs(self.instance, self.loads[period])

    def undo_reroutes(self, period: int) -> bool:
        """All periods take the routing of this one. Tell whether any had another."""
        if differs := bool((self.taken != self.taken[period]).any()):
            self.taken = np.repeat(self.taken[[period]], len(self.taken), axis=0)
            self.loads = loads_of(self.instance, self.pool.paths, self.taken)
        return differs

    def plan(self) -> Plan:
        """The periods that are no stages copy the one that covers them."""
        return plan_from(self.instance, self.pool, self.taken[covering(self.instance)])


class Block:
    """Consecutive periods, in which the demands that keep their paths throughout may move.

    The search sees the loads of some of them, the layers, and pays as their tariffs say.
    """

    def __init__(self, draft: Draft, periods: range, tariffs: Sequence[Tariff]) -> None:
        self.draft, self.instance, self.periods, self.tariffs = (
            draft,
            draft.instance,
            periods,
            tariffs,
        )
        self.layers = [tariff.period for tariff in tariffs]
        working = draft.taken[periods, :, 0]
        self.movable: Flags = (working == working[0]).all(axis=0)
        factor, volume = self.instance.prices.factor, self.instance.traffic.volume
        self.billed = floats(factor[periods] @ volume[periods])  # [demands] for routing costs
        self.neighbours = np.full((2, len(self.movable)), -1, np.int32)  # as in `Given`
        self.reroute_prices = np.zeros(2)
        if self.instance.scenario.reroute_cost:
            today = self.instance.admissible.current
            self.neighbours[0] = draft.taken[periods.start - 1, :, 0] if periods.start else today
            self.reroute_prices[0] = self.instance.reroute_price * factor[periods.start]
            if periods.stop < len(factor):
                self.neighbours[1] = draft.taken[periods.stop, :, 0]
                self.reroute_prices[1] = self.instance.reroute_price * factor[periods.stop]

    @classmethod
    def of_stage(cls, draft: Draft, stage: Stage, wary: bool) -> "Block":
        given = {period: draft.needs(period) for period in heeded(draft.instance, stage, wary)}
        periods = range(stage.period, stage.period + 1)
        return cls(draft, periods, [tariff_given(draft.instance, stage.period, given)])

    @classmethod
    def of_periods(cls, draft: Draft, periods: range) -> "Block":
        """Given all others."""
        instance, tariffs = draft.instance, []
        given = {t: draft.needs(t) for t in range(len(draft.taken)) if t not in periods}
        weights = holding_weights(instance.prices)
        for period in periods[:-1]:
            its = tariff_given(instance, period, {t: n for t, n in given.items() if t < period})
            tariffs.append(
                its._replace(weight=np.where(instance.prices.size, weights[period], 1.0))
            )
        return cls(draft, periods, [*tariffs, tariff_given(instance, periods[-1], given)])

    @classmethod
    def of_busiest(cls, draft: Draft) -> "Block":
        """All periods, as if the busiest set every purchase."""
        stage = stages(draft.instance)[0]._replace(
            weight=holding_weights(draft.instance.prices).sum()
        )
        return cls(draft, range(len(draft.taken)), [own_tariff(draft.instance, stage)])

    def start(self) -> Trial:
        taken = self.draft.taken[self.layers[-1]]
        if (self.draft.taken[self.periods] != self.taken_with(taken)[self.periods]).any():
            return self.trial(taken)  # backups differ between the periods
        return self._priced(taken, {period: self.draft.loads[period] for period in self.periods})

    def trial(self, taken: np.ndarray) -> Trial:
        instance, paths, all_taken = self.instance, self.draft.pool.paths, self.taken_with(taken)
        total, top = instance.traffic.volume.sum(axis=1), self.layers[-1]
        loads = {top: loads_in(instance, top, paths, all_taken[top])}
        for period in self.periods:
            if period != top and self.movable.all() and grows_evenly(instance) and total[top]:
                loads[period] = scaled(loads[top], total[period] / total[top])
            elif period != top:
                loads[period] = loads_in(instance, period, paths, all_taken[period])
        return self._priced(all_taken[top], loads)

    def keep(self, trial: Trial) -> None:
        self.draft.taken = self.taken_with(trial.taken)
        self.draft.loads = [trial.loads.get(*row) for row in enumerate(self.draft.loads)]

    def taken_with(self, taken: np.ndarray) -> Ints:
        """[periods, demands, ranks] the draft's, with `taken` for all that may move."""
        found, periods = self.draft.taken.copy(), slice(self.periods.start, self.periods.stop)
        np.copyto(found[periods], taken, where=self.movable[:, None])
        return found

    def _priced(self, taken: np.ndarray, loads: dict[int, LaneLoads]) -> Trial:
        """Where reroutes tie the periods together, only the whole plan's cost tells."""
        instance = self.instance
        if instance.scenario.reroute_cost:
            by_period = [loads.get(*row) for row in enumerate(self.draft.loads)]
            return Trial(
                ints(taken), loads, cost_of(instance, self.taken_with(taken)[..., 0], by_period)
            )
        cost = sum(
            its.capacity_charge(link_needs(instance, loads[its.period])) for its in self.tariffs
        )
        return Trial(
            ints(taken), loads, cost + sum(routing_cost(instance, *row) for row in loads.items())
        )
