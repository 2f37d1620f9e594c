"""The colony of `FreeAnt`s: lines of descent that become fewer, and trails on the links."""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.ant import AntInput
from robnd.search.colony.colony import Colony, ColonyInput, ColonyState
from robnd.settings import Settings


def line_count(instance: Instance, settings: Settings, progress: float, workers: int) -> int:
    """Many at first, unless the instance is large, and in the end one for each worker.

    A run of so many `iterations` must not depend on its workers.
    """
    fewest = (
        workers
        if settings.iterations is None
        else -(-settings.ants // settings.tuning.colony.ants_per_line)
    )
    most = min(
        settings.tuning.colony.first_lines,
        settings.tuning.colony.line_demands
        / len(instance.demands)
        / (1 + 3 * instance.shares_backups),
    )
    left = (
        max(0.0, 1 - progress / settings.tuning.colony.fewest_lines_from)
        if settings.algorithm.cooperate
        else 0
    )
    return min(settings.ants, round(fewest * max(1, most / fewest) ** left))


class FreeColony(Colony):
    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        (progress, plan, lines, proposal), colony_state, settings = (
            colony_input,
            self._state,
            self._settings,
        )
        elite, self._lines = list(colony_state.elite or ([plan] if plan else [])), lines
        if elite and settings.algorithm.cooperate:
            elite.sort(key=lambda plan: plan.rank)
            is_late = progress > self._settings.tuning.colony.fewest_lines_from
            for best in colony_state.best if is_late else None, plan:
                if best and best.beats(elite[0]):
                    elite.insert(0, best)
            elite = elite[:lines]
        self._state = colony_state._replace(elite=tuple(elite))
        pace = 0.0 if settings.iterations else 1 / (settings.time_limit or np.inf)
        return AntInput(
            iteration, floats(colony_state.trails), tuple(elite), lines, progress, pace, proposal
        )

    def _first_trails(self, shares: Floats) -> Floats:
        return np.full((self._instance.scenario.periods, len(self._instance.catalogues)), 0.5)

    def _state_after(self, reported: dict[int, Plan]) -> ColonyState:
        """A line goes on from its last ant. A trail is the moving share of plans on the link."""
        colony_state, plans = self._state, list(reported.values())
        last = dict(enumerate(colony_state.elite)) | {
            ant % self._lines: plan for ant, plan in reported.items()
        }
        ranked = sorted(plans, key=lambda plan: plan.rank, reverse=True)[
            -self._settings.tuning.colony.most_trail_plans :
        ]
        used = np.average(
            [self._links_used(plan) for plan in ranked], 0, np.arange(len(ranked)) + 1
        )
        trails = colony_state.trails + (used - colony_state.trails) * len(plans) / (
            len(plans) + 4 * self._psi
        )
        return colony_state._replace(
            trails=trails, elite=tuple(last[line] for line in sorted(last))
        )

    def _links_used(self, plan: Plan) -> np.ndarray:
        """[links] in any period."""
        paths, links = plan.paths(self._instance), len(self._instance.catalogues)
        path_ids = np.flatnonzero(np.bincount(plan.path_ids.ravel() + 1)[1:])
        return np.bincount(paths.take(path_ids).hop_lane % links, minlength=links) > 0
