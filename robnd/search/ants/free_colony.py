"""The colony of `FreeAnt`s: lines of descent that become fewer, and trails on the links."""

import math
from itertools import cycle, islice

import numpy as np

from robnd.problem.plan import Plan
from robnd.search.colony.colony import Colony
from robnd.search.colony.messages import AntInput, BuiltPlan, ColonyInput
from robnd.search.colony.trails import Trails

_LINE_DEMANDS = 8000  # a large instance has fewer: this over its demands
_ANTS_PER_LINE = 8  # in the end, where the number of workers may not count
_FEWEST_LINES_FROM = 0.85  # the share of the run after which the fewest are left


class FreeColony(Colony):
    has_link_trails = True
    _last_line = -1

    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        progress, better, workers, proposal = colony_input
        settings = self._settings
        count = self._line_count(progress, workers)
        if better and not self._lines:
            self._add_line(better)
        if settings.algorithm.cooperate:
            is_late = progress > _FEWEST_LINES_FROM
            for best in self._state.best if is_late else None, better:
                if best and all(map(best.beats, self._lines.values())):
                    self._add_line(best)
        if settings.algorithm.cooperate or len(self._lines) > count:
            self._keep_best_lines(count)
        for plan in islice(cycle(self._elite() or [None]), count - len(self._lines)):
            self._add_line(plan)
        self._state = self._state._replace(elite=self._elite())
        return AntInput(
            iteration,
            self._state.trails,
            dict(self._lines),
            is_chained=True,
            share_of_run_done=progress,
            share_of_run_per_second=0.0 if settings.iterations else 1 / (settings.time_limit or 1),
            proposed_capacity=proposal,
            relaxation=self._relaxation,
        )

    def _line_count(self, progress: float, workers: int) -> int:
        """Many at first, and in the end one for all workers. Without cooperation each has its own.

        A run of so many `iterations` must not depend on its workers.
        """
        settings = self._settings
        if settings.iterations:
            workers = math.ceil(settings.ants / _ANTS_PER_LINE)
        if not settings.algorithm.cooperate:
            return min(settings.ants, workers)
        last = workers if settings.iterations else 1
        left = max(0.0, 1 - progress / _FEWEST_LINES_FROM)
        for_instance = last * max(1, self._first_lines() / last) ** left
        for_workers = min(workers, settings.tuning.colony.most_lines) * left
        return min(settings.ants, round(max(for_instance, for_workers)))

    def _first_lines(self) -> float:
        """A large instance has fewer."""
        instance = self._instance
        tuning = self._settings.tuning.colony
        affordable = _LINE_DEMANDS / len(instance.demands) / (1 + 3 * instance.shares_backups)
        return min(tuning.first_lines, affordable)

    def _add_line(self, plan: Plan | None) -> None:
        """Under a number that no line has had, as an ant may still be at work on one that ended."""
        self._last_line = max([self._last_line, *self._lines]) + 1
        self._lines[self._last_line] = plan

    def _enter(self, reported: list[BuiltPlan]) -> None:
        for built in reported:
            built.enter_into(self._lines)

    def _first_trails(self) -> Trails:
        return Trails.even(self._instance)

    def _trails_after(self, plans: list[Plan]) -> Trails:
        """A trail is the moving share of the plans that use the link."""
        ranked = self._plans_for_trails(plans)
        used = np.average(list(map(self._links_used, ranked)), 0, np.arange(len(ranked)) + 1)
        trails = self._state.trails.values
        weight = len(plans) / (len(plans) + 4 * self._psi)
        return Trails(trails + (used - trails) * weight, lie_on_links=True)

    def _links_used(self, plan: Plan) -> np.ndarray:
        """[links] in any period."""
        paths = plan.path_routing.paths(self._instance)
        links = len(self._instance.catalogues)
        path_ids = np.flatnonzero(np.bincount(plan.path_routing.ids.ravel() + 1)[1:])
        return np.bincount(paths.take(path_ids).hop_lane % links, minlength=links) > 0
