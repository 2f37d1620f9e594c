"""The hybrid's pheromone actor: trails that follow the improved plans, and a dwindling elite.

Each elite plan heads a line of descent. An ant's plan can replace only its own parent, so the
lines stay apart, and the worst of them end as the run goes on.
"""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.plan import Plan
from robnd.search.ant import Brief
from robnd.search.colony import Colony, Memory, News
from robnd.tuning import TUNING


class HybridColony(Colony):
    def brief(self, iteration: int, news: News) -> Brief:
        elite = list(self._memory.elite)
        if self._settings.algorithm.cooperate:
            lines = round(min(self._settings.ants, TUNING.colony.most_lines) ** (1 - news.progress))
            elite = sorted(elite, key=lambda plan: plan.cost)[: max(1, lines)]
        if news.plan and elite:
            leader = min(range(len(elite)), key=lambda line: elite[line].cost)
            elite[leader] = news.plan if news.plan.beats(elite[leader]) else elite[leader]
        self._memory = self._memory._replace(elite=tuple(elite))
        return Brief(iteration, floats(self._memory.trails), tuple(elite))

    def _first_trails(self, shares: Floats) -> Floats:
        return np.tile(shares, (self._instance.scenario.periods, 1))

    def _learned(self, reported: dict[int, Plan]) -> Memory:
        memory, plans = self._memory, list(reported.values())
        elite = list(memory.elite)
        for ant, plan in reported.items():
            if not memory.elite:
                elite.append(plan)
            elif not elite[ant % len(elite)].beats(plan):
                elite[ant % len(elite)] = plan
        if not self._settings.algorithm.cooperate:
            return memory._replace(elite=tuple(elite))
        if len(elite) > TUNING.colony.most_lines:
            elite = sorted(elite, key=lambda plan: plan.cost)[: TUNING.colony.most_lines]
        return memory._replace(trails=self._followed(memory.trails, plans), elite=tuple(elite))

    def _followed(self, trails: Floats, plans: list[Plan]) -> Floats:
        """A moving average, over ψ plans, of the moves made. Cheaper plans weigh more."""
        ranked = sorted(plans, key=lambda plan: -plan.cost)[-TUNING.colony.most_teachers :]
        made, periods = np.zeros_like(trails), np.arange(len(trails))[:, None]
        for rank, plan in enumerate(ranked, 1):
            made[periods, plan.routing] += rank
        made /= len(ranked) * (len(ranked) + 1) / 2
        return trails + (made - trails) * len(plans) / (len(plans) + self._psi)
