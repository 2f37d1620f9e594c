"""The hybrid's ant where paths are free, reroutes have a price, or today's paths count."""

import time
from dataclasses import dataclass

import numpy as np

from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, is_robust
from robnd.problem.worst_case import grows_evenly
from robnd.search.ant import Ant, Brief
from robnd.search.block_search import BlockSearch
from robnd.search.draft import Block, Draft, Trial
from robnd.search.operators.operator import Tallies
from robnd.search.pooled import can_pool
from robnd.search.stages import effort_shares, is_nested, stages
from robnd.tuning import TUNING

_TUNING = TUNING.rerouting


def needs_rerouting(instance: Instance) -> bool:
    """Whether the hybrid searches with `FreeAnt`s, whose trails lie on links and not on paths."""
    return not instance.keeps_to_candidates or instance.scenario.reroute_cost > 0


class FreeAnt(Ant):
    def _trail_count(self, instance: Instance) -> int:
        return len(instance.offers)

    def _plan(
        self, brief: Brief, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        start = parent or cheapest_path_plan(self._instance)
        turn = _Turn(
            Draft(self._instance, start), brief, random, self._tallies, deadline, parent is None
        )
        if self._settings.algorithm.cooperate and brief.parents:
            turn.heed(self._settings.algorithm.alpha)
        if self._instance.scenario.reroute_cost:
            turn.with_priced_reroutes()
        else:
            turn.stage_by_stage()
        plan = turn.draft.plan()
        return (
            start
            if start.beats(plan)
            and not (turn.has_explored and is_robust(self._instance, plan.cost))
            else plan
        )


@dataclass
class _Turn:
    """One ant's work on one plan."""

    draft: Draft
    brief: Brief
    random: np.random.Generator
    tallies: Tallies
    deadline: float
    is_first: bool  # the draft is the baseline

    def __post_init__(self) -> None:
        self.has_explored, self._instance = False, self.draft.instance
        self._mates: list[np.ndarray] = []
        self._link_odds = np.full(self.brief.odds.shape, 0.5)

    def heed(self, alpha: float) -> None:
        """Learn from the colony: which links its plans use, and the paths of some of them."""
        parents = self.brief.parents
        self._link_odds = alpha * self.brief.odds + (1 - alpha) * self._link_odds
        self._mates = [
            self.draft.adopt(parents[n])
            for n in self.random.permutation(len(parents))[: _TUNING.mates]
        ]

    def stage_by_stage(self) -> None:
        instance, draft, busier = self._instance, self.draft, None
        # Where stages do not cover each other, heeding all is exact, and ignoring some is bold.
        wary = not self.is_first and not is_nested(instance) and self.random.random() < 0.5
        is_stable = instance.shares_backups and draft.taken.shape[1] > _TUNING.stable_demands
        for stage, share in zip(stages(instance), effort_shares(instance), strict=True):
            block = Block.of_stage(draft, stage, wary)
            found = block.start()
            if busier is None:
                found = self._lead(block, found, 1 if is_stable else share)
            elif is_stable:
                found = block.trial(busier)
            else:
                if not np.array_equal(busier, found.taken):
                    found = min(block.trial(busier), found, key=lambda trial: trial.cost)
                found = self._follow(block, found, share)
            block.keep(found)
            busier = found.taken

    def with_priced_reroutes(self) -> None:
        """First one routing for all periods, and then the reroutes that are worth their price."""
        instance, draft, random, progress = (
            self._instance,
            self.draft,
            self.random,
            self.brief.progress,
        )
        periods, may_reroute = len(draft.taken), instance.scenario.reroute_cost < np.inf
        # A run of so many iterations may be too short to leave the reroutes for later.
        is_late = progress > _TUNING.stable_until
        if may_reroute and not is_late:
            self.has_explored |= draft.undo_reroutes(stages(instance)[0].period)
        may_reroute &= is_late or not self.brief.pace
        by_busiest = random.random() < (0.9 if grows_evenly(instance) else 0.3) - 0.5 * progress
        block = Block.of_busiest(draft) if by_busiest else Block.of_periods(draft, range(periods))
        block.keep(self._lead(block, block.start(), 0.8))
        for _ in range(periods if may_reroute and periods > 1 else 0):
            first = random.integers(periods)
            spans = range(first, first + 1), range(first + 1), range(first, periods)
            block = Block.of_periods(draft, spans[random.integers(3)])
            block.keep(self._follow(block, block.start(), _TUNING.reroute_effort / periods))

    def _lead(self, block: Block, start: Trial, effort: float) -> Trial:
        search, random = self._search(block), self.random
        if self.is_first:
            start = search.afresh(start)
            if search.looseness(start) < 1 or random.random() > _TUNING.exploring[1]:
                start = search.refine(start, [], effort / 2, is_first=True)
        if self.brief.proposal is not None:
            found = search.route_within(start, self.brief.proposal, effort)
            self.has_explored |= self.brief.lines > 2  # the worst of several lines can be spared
            return found if self.brief.lines > 2 or found.cost < start.cost else start
        chance = _TUNING.exploring_shared
        if can_pool(self._instance):
            chance = np.clip(search.looseness(start), *_TUNING.exploring)
        if random.random() > chance:
            return search.refine(start, self._others(block), effort)
        if self._mates and random.random() < _TUNING.crossing:
            return search.cross(start, self._others(block)[0], effort)
        self.has_explored = True
        return search.explore(start, self.brief.progress, effort)

    def _follow(self, block: Block, start: Trial, effort: float) -> Trial:
        """A small effort is seldom made, and then in earnest."""
        earnest = max(effort, _TUNING.least_effort)
        if self.random.random() > effort / earnest or time.monotonic() > self.deadline:
            return start
        return self._search(block).refine(start, self._others(block), earnest, self.is_first)

    def _search(self, block: Block) -> BlockSearch:
        return BlockSearch(
            block, self._link_odds[block.layers[-1]], self.random, self.tallies, self.deadline
        )

    def _others(self, block: Block) -> list[np.ndarray]:
        return [mate[block.layers[-1]] for mate in self._mates]
