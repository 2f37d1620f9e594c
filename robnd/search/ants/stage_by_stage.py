"""A free ant's course where each stage has a routing of its own."""

import math
from itertools import pairwise

import numpy as np

from robnd.problem.periods.stages import Stage, effort_shares, is_nested, stages
from robnd.search.ants.ant_work import AntWork
from robnd.search.working_plan import PeriodRange, RangeRouting

_BUSIEST_CHANCE = 0.7, 0.1  # that an ant tries the busiest stage, at first and at the end
_RUIN_CHANCE = 1.0, 0.7  # that ruin and recreate comes before trimming, likewise
_TRIMMING_EFFORT = 0.35
_MERGED_PLANS = 2  # the others whose routings a quieter stage may take
_NEAR = 1.015  # times its parent's cost: a dearer routing within proposed modules is given up
_PACKING_PROGRESS = 0.7  # a nearer one is searched at the temperature of this share of the run
_PACKING_EFFORT = 0.7


class StageByStage:
    def __init__(self, work: AntWork) -> None:
        self._work = work
        self._stages = stages(work.instance)
        self._progress = work.ant_input.share_of_run_done
        # Where stages do not cover each other, fixing all is exact, and fixing fewer explores.
        may_fix_all = not (work.starts_from_baseline or is_nested(work.instance))
        self._fixes_all_periods = may_fix_all and work.random.random() < 0.5

    def search(self) -> None:
        """An ant that tries the busiest stage goes on to the others only if that has changed."""
        work = self._work
        if self._tries_busiest():
            has_changed = self._change_busiest()
            if not (has_changed or work.starts_from_baseline):
                return
        for busier, stage in pairwise(self._stages):
            self._improve_quieter(stage, busier)

    def _tries_busiest(self) -> bool:
        work = self._work
        if work.starts_from_baseline or work.ant_input.proposed_capacity or len(self._stages) == 1:
            return True
        return self._happens(_BUSIEST_CHANCE)

    def _change_busiest(self) -> bool:
        """Tell whether its cost has changed."""
        work = self._work
        stage = self._stages[0]
        period_range = self._range_of(stage)
        before = period_range.current_routing()
        if (proposed := work.ant_input.proposed_capacity) and work.trimming:
            work.trimming.route_within(proposed[stage.period])
            return self._keep_if_cheaper(period_range, before)
        if self._ruins():
            found = work.search_busiest(period_range, before, self._effort(stage))
            period_range.keep_routing(found)
        self._trim(stage)
        return not math.isclose(period_range.current_routing().cost, before.cost)

    def _keep_if_cheaper(self, period_range: PeriodRange, before: RangeRouting) -> bool:
        """A routing within proposed modules is loosely packed, so a near one is searched first."""
        routed = period_range.current_routing()
        if routed.cost < before.cost * _NEAR:
            search = self._work.range_search(period_range)
            period_range.keep_routing(search.explore(routed, _PACKING_PROGRESS, _PACKING_EFFORT))
            self._trim(self._stages[0])
        if period_range.current_routing().cost < before.cost:
            return True
        period_range.keep_routing(before)
        return False

    def _improve_quieter(self, stage: Stage, busier: Stage) -> None:
        """It starts from another plan's routing where that is cheaper, so that gains add up."""
        work = self._work
        period_range = self._range_of(stage)
        others = work.mates_routings(period_range)[:_MERGED_PLANS]
        found = period_range.own_or(work.working_plan.path_ids[busier.period], *others)
        if self._ruins():
            found = work.search_quieter(period_range, found, self._effort(stage))
        period_range.keep_routing(found)
        self._trim(stage)

    def _range_of(self, stage: Stage) -> PeriodRange:
        return PeriodRange.of_stage(self._work.working_plan, stage, self._fixes_all_periods)

    def _ruins(self) -> bool:
        work = self._work
        return not work.trimming or work.starts_from_baseline or self._happens(_RUIN_CHANCE)

    def _happens(self, chances: tuple[float, float]) -> bool:
        return bool(self._work.random.random() < np.interp(self._progress, (0, 1), chances))

    def _effort(self, stage: Stage) -> float:
        work = self._work
        share = effort_shares(work.instance)[self._stages.index(stage)]
        return share * (work.working_plan.tuning.trimming.ruin_effort if work.trimming else 1)

    def _trim(self, stage: Stage) -> None:
        if trimming := self._work.trimming:
            trimming.trim_stage(stage, _TRIMMING_EFFORT, self._progress)
