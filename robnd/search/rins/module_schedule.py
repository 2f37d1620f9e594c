"""The calls of mod-RINS on the modules: their plans, their sizes, and the cuts that they share."""

import numpy as np

from robnd.bounds.on_modules.stages_model import StageCuts
from robnd.mip.job import JobResult
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.purchasing.purchases import Counts
from robnd.search.rins.on_modules import ModuleRins
from robnd.search.rins.rins_input import RinsInput
from robnd.search.trimming.periods import MOST_DEMANDS
from robnd.settings import Settings, rins_seconds

_LEAST_LINKS = 6
_LEAST_SHARE = 0.35  # of the most links, that a call opens
_MORE_LINKS = 1.1  # on the most, after a call that was solved
_FEWER_LINKS = 0.7  # after one that ran out of time
_ANTS_PER_CALL = 2.5  # a sub-MIP may take as long as so many ants
_LEAST_SECONDS = 0.2  # however quick those are
_MATE_CHANCE = 0.85  # that a call sets its plan beside another line's, and not the relaxation


class ModuleSchedule:
    """Many small calls gain more than a few large ones, as few proposals lead to a better plan."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._instance = instance
        self._settings = settings
        self._random = np.random.default_rng(settings.seed)
        self._most_links = float(settings.tuning.rins.first_links)
        self._cuts: StageCuts | None = None
        self._is_waiting_for_cuts = False
        self._purchases: dict[int, Counts] = {}  # the latest of each line, even if it has ended

    def next_job(self, run: RinsInput) -> ModuleRins | None:
        """Unless the bound has left cuts, the first call works them out, and no other runs."""
        heads = [(line, plan) for line, plan in run.lines.items() if plan]
        left = run.left - run.ant_seconds  # an ant follows the sub-MIP
        is_too_large = len(self._instance.demands) > MOST_DEMANDS  # for that ant to trim
        if self._is_waiting_for_cuts or is_too_large or not heads or left <= 0:
            return None
        cuts = run.bounds_cuts or self._cuts
        if cuts and self._cuts:
            cuts = cuts._replace(inequalities=self._cuts.inequalities)
        self._is_waiting_for_cuts = cuts is None
        self._purchases |= {line: plan.purchases for line, plan in heads}
        line, plan = self._drawn(heads)
        seconds = max(_ANTS_PER_CALL * run.ant_seconds, _LEAST_SECONDS)
        links = round(self._most_links * _LEAST_SHARE ** self._random.random())
        return ModuleRins(
            plan,
            cuts,
            open_links=max(links, _LEAST_LINKS),
            seed=int(self._random.integers(2**63)),
            time_limit=min(seconds, rins_seconds(self._settings), left),
            settings=self._settings,
            share_of_run_done=run.share_of_run_done,
            line=line,
            mate=self._mate(plan),
        )

    def finish(self, job: ModuleRins, result: JobResult) -> int | None:
        """Return the line whose plan it has improved, if any."""
        links = self._most_links * (_MORE_LINKS if result.solved else _FEWER_LINKS)
        self._most_links = max(min(links, len(self._instance.catalogues)), _LEAST_LINKS)
        self._cuts = result.cuts or self._cuts
        self._is_waiting_for_cuts = False
        return job.line if result.plan and result.plan.beats(job.plan) else None

    def _drawn(self, heads: list[tuple[int, Plan]]) -> tuple[int, Plan]:
        """The better of two, unless the lines are independent."""
        count = 2 if self._settings.algorithm.cooperate else 1
        drawn = (heads[number] for number in self._random.integers(len(heads), size=count))
        return min(drawn, key=lambda head: head[1].rank)

    def _mate(self, plan: Plan) -> Counts | None:
        if not self._settings.algorithm.cooperate or self._random.random() > _MATE_CHANCE:
            return None
        others = [own for own in self._purchases.values() if (own != plan.purchases).any()]
        return others[self._random.integers(len(others))] if others else None
