"""The colony of `FreeAnt`s: lines of descent that dwindle, and trails on the links."""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.ant import Brief
from robnd.search.colony import Colony, Memory, News
from robnd.settings import Settings
from robnd.tuning import TUNING


def line_count(instance: Instance, settings: Settings, progress: float, workers: int) -> int:
    """Many at first, unless the instance is large, and in the end one for each worker.

    A run of so many `iterations` must not depend on its workers.
    """
    fewest = (
        workers if settings.iterations is None else -(-settings.ants // TUNING.colony.ants_per_line)
    )
    most = min(
        TUNING.colony.first_lines,
        TUNING.colony.line_demands / len(instance.demands) / (1 + 3 * instance.shares_backups),
    )
    left = max(0.0, 1 - progress / TUNING.colony.dwindling) if settings.algorithm.cooperate else 0
    return min(settings.ants, round(fewest * max(1, most / fewest) ** left))


class FreeColony(Colony):
    def brief(self, iteration: int, news: News) -> Brief:
        (progress, plan, lines, proposal), memory, settings = news, self._memory, self._settings
        elite, self._lines = list(memory.elite or ([plan] if plan else [])), lines
        if elite and settings.algorithm.cooperate:
            elite.sort(key=lambda plan: plan.cost)
            is_late = progress > TUNING.colony.dwindling
            for best in memory.best if is_late else None, plan:
                if best and best.beats(elite[0]):
                    elite.insert(0, best)
            elite = elite[:lines]
        self._memory = memory._replace(elite=tuple(elite))
        pace = 0.0 if settings.iterations else 1 / (settings.time_limit or np.inf)
        return Brief(
            iteration, floats(memory.trails), tuple(elite), lines, progress, pace, proposal
        )

    def _first_trails(self, shares: Floats) -> Floats:
        return np.full((self._instance.scenario.periods, len(self._instance.offers)), 0.5)

    def _learned(self, reported: dict[int, Plan]) -> Memory:
        """A line goes on from its last ant. A trail is the moving share of plans on the link."""
        memory, plans = self._memory, list(reported.values())
        last = dict(enumerate(memory.elite)) | {
            ant % self._lines: plan for ant, plan in reported.items()
        }
        ranked = sorted(plans, key=lambda plan: -plan.cost)[-TUNING.colony.most_teachers :]
        used = np.average(
            [self._links_used(plan) for plan in ranked], 0, np.arange(len(ranked)) + 1
        )
        trails = memory.trails + (used - memory.trails) * len(plans) / (len(plans) + 4 * self._psi)
        return memory._replace(trails=trails, elite=tuple(last[line] for line in sorted(last)))

    def _links_used(self, plan: Plan) -> np.ndarray:
        """[links] in any period."""
        paths, links = plan.paths(self._instance), len(self._instance.offers)
        taken = np.flatnonzero(np.bincount(plan.taken.ravel() + 1)[1:])
        return np.bincount(paths.take(taken).hop_lane % links, minlength=links) > 0
