"""The hybrid's ant where paths are free, reroutes have a price, or today's paths count."""

from collections.abc import Callable
from functools import partial

import numpy as np

from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.ants.ant_work import AntWork
from robnd.search.ants.local_search import ANNEALING_OPERATORS
from robnd.search.ants.priced_reroutes import search_with_priced_reroutes
from robnd.search.ants.range_search import RangeSearch
from robnd.search.ants.stage_by_stage import StageByStage
from robnd.search.colony.ant import Ant
from robnd.search.colony.messages import AntInput
from robnd.search.colony.tallies import Tallies
from robnd.search.trimming.periods import PeriodTrimming
from robnd.search.working_plan import PeriodRange, WorkingPlan
from robnd.tuning import RuinShares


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
        work = AntWork(
            WorkingPlan(self._instance, start, self._settings.tuning),
            ant_input,
            random,
            self._tallies,
            deadline,
            parent is None,
        )
        if self._settings.algorithm.cooperate and ant_input.parents:
            work.learn_from_colony(self._settings.algorithm.alpha)
        if self._instance.scenario.reroute_cost:
            search_with_priced_reroutes(work)
        else:
            StageByStage(work).search()
        plan = work.working_plan.plan()
        return start if start.beats(plan) and not (work.has_explored and plan.is_robust) else plan
