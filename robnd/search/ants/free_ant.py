"""The hybrid's ant where paths are free, reroutes have a price, or today's paths count."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import effort_shares, is_nested, stages
from robnd.problem.plan import Plan
from robnd.search.ants.local_search import ANNEALING_OPERATORS
from robnd.search.ants.range_search import RangeSearch
from robnd.search.colony.ant import Ant
from robnd.search.colony.messages import AntInput
from robnd.search.colony.tallies import Tallies
from robnd.search.colony.trails import Trails
from robnd.search.trimming.periods import PeriodTrimming, can_trim
from robnd.search.working_plan import PeriodRange, RangeRouting, WorkingPlan
from robnd.tuning import RuinShares

_STABLE_UNTIL = 0.7  # no priced reroute is made before this share of the run
_REROUTE_EFFORT = 0.8  # and then this share of an ant's work looks for them
_MATES = 3  # the other plans whose paths an ant may borrow
_LEAST_EFFORT = 0.1  # of an ant's, which is worth setting up a search for
_EXPLORING = 0.1, 0.97  # the share of the ants that do, where links are full and where idle
_EXPLORING_SHARED = 0.85  # and with shared backups
_EFFORT_AFTER_RUIN = 0.3
_RUIN_CHANCE = 1.0, 0.7  # that trimming follows ruin and recreate, at first and at the end


class FreeAnt(Ant):
    @staticmethod
    def built_in_operators(instance: Instance) -> set[str]:
        packing = {"trim_capacity"} if instance.shares_backups else ANNEALING_OPERATORS
        return {*RuinShares.model_fields, *packing}

    def _kernel_loaders(self) -> list[Callable[[], object]]:
        instance = self._instance
        random = np.random.default_rng(0)
        tallies = Tallies()
        plan = WorkingPlan(instance, cheapest_path_plan(instance), self._settings.tuning)
        last = PeriodRange.of_one(plan, instance.scenario.periods - 1)
        search = RangeSearch(last, np.ones(len(instance.catalogues)), random, tallies, np.inf)
        start = last.current_routing()
        effort = 0.01
        loaders: list[Callable[[], object]] = [partial(search.explore, start, 0, effort)]
        if instance.shares_backups:
            trimming = PeriodTrimming(plan, random, tallies, np.inf)
            return [*loaders, partial(trimming.trim_range, last, start, effort)]
        return loaders + [partial(search.refine, start, [], 1, first) for first in (True, False)]

    def _build_plan(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        start = parent or cheapest_path_plan(self._instance)
        turn = _AntWork(
            WorkingPlan(self._instance, start, self._settings.tuning),
            ant_input,
            random,
            self._tallies,
            deadline,
            parent is None,
        )
        if self._settings.algorithm.cooperate and ant_input.parents:
            turn.learn_from_colony(self._settings.algorithm.alpha)
        if self._instance.scenario.reroute_cost:
            turn.with_priced_reroutes()
        elif can_trim(turn.working_plan):
            turn.with_trimming()
        else:
            turn.stage_by_stage()
        plan = turn.working_plan.plan()
        return start if start.beats(plan) and not (turn.has_explored and plan.is_robust) else plan


@dataclass
class _AntWork:
    """One ant's work on one plan."""

    working_plan: WorkingPlan
    ant_input: AntInput
    random: np.random.Generator
    tallies: Tallies
    deadline: float
    starts_from_baseline: bool  # the plan is the baseline

    def __post_init__(self) -> None:
        self.has_explored = False
        self._instance = self.working_plan.instance
        self._mates: list[np.ndarray] = []
        self._link_odds = Trails.even(self._instance).values

    def learn_from_colony(self, alpha: float) -> None:
        """Learn from the colony: which links its plans use, and the paths of some of them."""
        parents = self.ant_input.parents
        trails = self.ant_input.trails.on_links(self._instance)
        self._link_odds = alpha * trails + (1 - alpha) * self._link_odds
        self._mates = [
            self.working_plan.adopt(parents[n])
            for n in self.random.permutation(len(parents))[:_MATES]
        ]

    def stage_by_stage(self, effort: float = 1) -> None:
        instance = self._instance
        working_plan = self.working_plan
        busier = None
        # Where stages do not cover each other, fixing all is exact, and fixing fewer explores.
        fix_all_periods = (
            not self.starts_from_baseline and not is_nested(instance) and self.random.random() < 0.5
        )
        for stage, share in zip(stages(instance), effort_shares(instance), strict=True):
            period_range = PeriodRange.of_stage(working_plan, stage, fix_all_periods)
            if busier is None:
                start = period_range.current_routing()
                found = self._search_busiest(period_range, start, effort * share)
            else:
                start = period_range.own_or(busier)
                found = self._search_quieter(period_range, start, effort * share)
            period_range.keep_routing(found)
            busier = found.path_ids

    def with_trimming(self) -> None:
        """Ruin and recreate looks for other links, and trimming packs the traffic."""
        working_plan = self.working_plan
        random = self.random
        tuning = working_plan.tuning.trimming
        progress = self.ant_input.share_of_run_done
        trimming = PeriodTrimming(working_plan, random, self.tallies, self.deadline)
        if proposed := self.ant_input.proposed_capacity:
            self.has_explored = len(self.ant_input.lines) > 2
            trimming.route_within(proposed)
            return
        ruin_chance = np.interp(progress, (0, 1), _RUIN_CHANCE)
        if self.starts_from_baseline or random.random() < ruin_chance:
            self.stage_by_stage(tuning.ruin_effort)
            trimming.trim_stages(_EFFORT_AFTER_RUIN, progress)
        else:
            trimming.trim_stages(1, progress)

    def with_priced_reroutes(self) -> None:
        """First one routing for all periods, and then the reroutes that are worth their price."""
        instance = self._instance
        working_plan = self.working_plan
        random = self.random
        progress = self.ant_input.share_of_run_done
        periods = len(working_plan.path_ids)
        may_reroute = instance.scenario.reroute_cost < np.inf
        # A run of so many iterations may be too short to leave the reroutes for later.
        is_late = progress > _STABLE_UNTIL
        if may_reroute and not is_late:
            self.has_explored |= working_plan.undo_reroutes(stages(instance)[0].period)
        may_reroute &= is_late or not self.ant_input.share_of_run_per_second
        by_busiest = random.random() < (0.9 if instance.grows_evenly else 0.3) - 0.5 * progress
        period_range = (
            PeriodRange.of_busiest(working_plan)
            if by_busiest
            else PeriodRange.of_periods(working_plan, range(periods))
        )
        if instance.has_dates:
            period_range.search_the_links_of(int(random.integers(periods)))
        trims = can_trim(working_plan)
        found = self._search_busiest(
            period_range, period_range.current_routing(), 0.4 if trims else 0.8
        )
        if trims:
            trimming = PeriodTrimming(working_plan, random, self.tallies, self.deadline)
            found = trimming.trim_range(period_range, found, 0.6)
        period_range.keep_routing(found)
        may_reroute |= instance.has_dates  # some reroutes are free, and some are forced
        if not may_reroute or periods == 1:
            return
        for _ in range(periods):
            first = random.integers(periods)
            spans = range(first, first + 1), range(first + 1), range(first, periods)
            period_range = PeriodRange.of_periods(working_plan, spans[random.integers(3)])
            period_range.keep_routing(
                self._search_quieter(
                    period_range,
                    period_range.current_routing(),
                    _REROUTE_EFFORT / periods,
                )
            )

    def _search_busiest(
        self, period_range: PeriodRange, start: RangeRouting, effort: float
    ) -> RangeRouting:
        search = self._range_search(period_range)
        random = self.random
        if self.starts_from_baseline:
            start = search.route_all_anew(start)
            if search.relative_idle_share(start) < 1 or random.random() > _EXPLORING[1]:
                start = search.refine(start, [], effort / 2, is_first=True)
        if proposed := self.ant_input.proposed_capacity:
            capacity = proposed[stages(self._instance)[0].period]
            found = search.reroute_with_prepaid_capacity(start, capacity, effort)
            can_be_spared = len(self.ant_input.lines) > 2  # it is the worst of several lines
            self.has_explored |= can_be_spared
            return found if can_be_spared or found.cost < start.cost else start
        chance = _EXPLORING_SHARED
        if not self._instance.shares_backups:
            chance = np.clip(search.relative_idle_share(start), *_EXPLORING)
        if random.random() > chance:
            return search.refine(start, self._mates_routings(period_range), effort)
        self.has_explored = True
        return search.explore(start, self.ant_input.share_of_run_done, effort)

    def _search_quieter(
        self, period_range: PeriodRange, start: RangeRouting, effort: float
    ) -> RangeRouting:
        """A small effort is seldom made, and then in earnest."""
        earnest = max(effort, _LEAST_EFFORT)
        if self.random.random() > effort / earnest or time.monotonic() > self.deadline:
            return start
        return self._range_search(period_range).refine(
            start, self._mates_routings(period_range), earnest, self.starts_from_baseline
        )

    def _range_search(self, period_range: PeriodRange) -> RangeSearch:
        return RangeSearch(
            period_range,
            self._link_odds[period_range.layers[-1]],
            self.random,
            self.tallies,
            self.deadline,
        )

    def _mates_routings(self, period_range: PeriodRange) -> list[np.ndarray]:
        return [mate[period_range.layers[-1]] for mate in self._mates]
