"""One free ant's work on one plan: what it knows of the colony, and its searches."""

import time
from dataclasses import dataclass

import numpy as np

from robnd.problem.periods.stages import stages
from robnd.search.ants.range_search import RangeSearch
from robnd.search.colony.messages import AntInput
from robnd.search.colony.tallies import Tallies
from robnd.search.colony.trails import Trails
from robnd.search.trimming.periods import PeriodTrimming, can_trim
from robnd.search.working_plan import PeriodRange, RangeRouting, WorkingPlan

_MATES = 3  # the other plans whose paths an ant may borrow
_LEAST_EFFORT = 0.1  # of an ant's, which is worth setting up a search for
_EXPLORING = 0.1, 0.97  # the share of the ants that do, where links are full and where idle
_EXPLORING_SHARED = 0.85  # and with shared backups


@dataclass
class AntWork:
    working_plan: WorkingPlan
    ant_input: AntInput
    random: np.random.Generator
    tallies: Tallies
    deadline: float
    starts_from_baseline: bool  # the plan is the baseline

    def __post_init__(self) -> None:
        self.has_explored = False
        self.instance = self.working_plan.instance
        self.trimming = None
        if can_trim(self.working_plan):
            self.trimming = PeriodTrimming(
                self.working_plan, self.random, self.tallies, self.deadline
            )
        self._mates: list[np.ndarray] = []
        self._link_odds = Trails.even(self.instance).values

    def learn_from_colony(self, alpha: float) -> None:
        """Learn from the colony: which links its plans use, and the paths of some of them."""
        parents = self.ant_input.parents
        trails = self.ant_input.trails.on_links(self.instance)
        self._link_odds = alpha * trails + (1 - alpha) * self._link_odds
        self._mates = [
            self.working_plan.adopt(parents[n])
            for n in self.random.permutation(len(parents))[:_MATES]
        ]

    def search_busiest(
        self, period_range: PeriodRange, start: RangeRouting, effort: float
    ) -> RangeRouting:
        search = self.range_search(period_range)
        random = self.random
        if self.starts_from_baseline:
            start = search.route_all_anew(start)
            if search.relative_idle_share(start) < 1 or random.random() > _EXPLORING[1]:
                start = search.refine(start, [], effort / 2, is_first=True)
        if proposed := self.ant_input.proposed_capacity:
            capacity = proposed[stages(self.instance)[0].period]
            found = search.reroute_with_prepaid_capacity(start, capacity, effort)
            can_be_spared = len(self.ant_input.lines) > 2  # it is the worst of several lines
            self.has_explored |= can_be_spared
            return found if can_be_spared or found.cost < start.cost else start
        chance = _EXPLORING_SHARED
        if not self.instance.shares_backups:
            chance = np.clip(search.relative_idle_share(start), *_EXPLORING)
        if random.random() > chance:
            return search.refine(start, self.mates_routings(period_range), effort)
        self.has_explored = True
        return search.explore(start, self.ant_input.share_of_run_done, effort)

    def search_quieter(
        self, period_range: PeriodRange, start: RangeRouting, effort: float
    ) -> RangeRouting:
        """A small effort is seldom made, and then in earnest."""
        earnest = max(effort, _LEAST_EFFORT)
        if self.random.random() > effort / earnest or time.monotonic() > self.deadline:
            return start
        return self.range_search(period_range).refine(
            start, self.mates_routings(period_range), earnest, self.starts_from_baseline
        )

    def range_search(self, period_range: PeriodRange) -> RangeSearch:
        return RangeSearch(
            period_range,
            self._link_odds[period_range.layers[-1]],
            self.random,
            self.tallies,
            self.deadline,
        )

    def mates_routings(self, period_range: PeriodRange) -> list[np.ndarray]:
        return [mate[period_range.layers[-1]] for mate in self._mates]
