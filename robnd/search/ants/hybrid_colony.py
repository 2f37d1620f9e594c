"""The hybrid's pheromone actor: trails that follow the improved plans, and an elite that shrinks.

Each elite plan heads a line of descent. An ant's plan can replace only its own parent, so the
lines stay apart, and the worst of them end as the run goes on.
"""

import numpy as np

from robnd.problem.plan import Plan
from robnd.search.colony.colony import Colony
from robnd.search.colony.messages import AntInput, BuiltPlan, ColonyInput
from robnd.search.colony.trails import Trails


class HybridColony(Colony):
    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        settings = self._settings
        progress = colony_input.share_of_run_done
        if settings.algorithm.cooperate:
            most = min(settings.ants, settings.tuning.colony.most_lines)
            self._keep_best_lines(round(most ** (1 - progress)))
        if (better := colony_input.better_plan) and self._lines:
            ranks = {line: plan.rank for line, plan in self._lines.items() if plan}
            if better.beats(self._lines[leader := min(ranks, key=ranks.__getitem__)]):
                self._lines[leader] = better
        self._state = self._state._replace(elite=self._elite())
        return super().start_iteration(iteration, colony_input)._replace(lines=dict(self._lines))

    def _enter(self, reported: list[BuiltPlan]) -> None:
        most = self._settings.tuning.colony.most_lines
        for built in reported:
            built.enter_into(self._lines)
        if self._settings.algorithm.cooperate and len(self._lines) > most:
            self._keep_best_lines(most)

    def _first_trails(self) -> Trails:
        shares = self._instance.own_paths.by_path(self._relaxation.shares)
        return Trails(np.tile(shares, (self._instance.scenario.periods, 1)))

    def _trails_after(self, plans: list[Plan]) -> Trails:
        """A moving average, over ψ plans, of the moves made. Cheaper plans weigh more."""
        if not self._settings.algorithm.cooperate:
            return self._state.trails
        trails = self._state.trails.values
        ranked = self._plans_for_trails(plans)
        usage = np.zeros_like(trails)
        periods = np.arange(len(trails))[:, None]
        for rank, plan in enumerate(ranked, 1):
            usage[periods, plan.path_routing.working] += rank
        usage /= len(ranked) * (len(ranked) + 1) / 2
        return Trails(trails + (usage - trails) * len(plans) / (len(plans) + self._psi))
