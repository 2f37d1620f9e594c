"""The hybrid's pheromone actor: trails that follow the improved plans, and an elite that shrinks.

Each elite plan heads a line of descent. An ant's plan can replace only its own parent, so the
lines stay apart, and the worst of them end as the run goes on.
"""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.plan import Plan
from robnd.search.colony.ant import AntInput
from robnd.search.colony.colony import Colony, ColonyInput, ColonyState


class HybridColony(Colony):
    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        elite = list(self._state.elite)
        if self._settings.algorithm.cooperate:
            lines = round(
                min(self._settings.ants, self._settings.tuning.colony.most_lines)
                ** (1 - colony_input.share_of_run_done)
            )
            elite = sorted(elite, key=lambda plan: plan.rank)[: max(1, lines)]
        if colony_input.better_plan and elite:
            leader = min(range(len(elite)), key=lambda line: elite[line].rank)
            elite[leader] = (
                colony_input.better_plan
                if colony_input.better_plan.beats(elite[leader])
                else elite[leader]
            )
        self._state = self._state._replace(elite=tuple(elite))
        return AntInput(iteration, floats(self._state.trails), tuple(elite))

    def _first_trails(self, shares: Floats) -> Floats:
        return np.tile(shares, (self._instance.scenario.periods, 1))

    def _state_after(self, reported: dict[int, Plan]) -> ColonyState:
        colony_state, plans = self._state, list(reported.values())
        elite = list(colony_state.elite)
        for ant, plan in reported.items():
            if not colony_state.elite:
                elite.append(plan)
            elif not elite[ant % len(elite)].beats(plan):
                elite[ant % len(elite)] = plan
        if not self._settings.algorithm.cooperate:
            return colony_state._replace(elite=tuple(elite))
        if len(elite) > self._settings.tuning.colony.most_lines:
            elite = sorted(elite, key=lambda plan: plan.rank)[
                : self._settings.tuning.colony.most_lines
            ]
        return colony_state._replace(
            trails=self._trails_after(colony_state.trails, plans), elite=tuple(elite)
        )

    def _trails_after(self, trails: Floats, plans: list[Plan]) -> Floats:
        """A moving average, over ψ plans, of the moves made. Cheaper plans weigh more."""
        ranked = sorted(plans, key=lambda plan: plan.rank, reverse=True)[
            -self._settings.tuning.colony.most_trail_plans :
        ]
        usage, periods = np.zeros_like(trails), np.arange(len(trails))[:, None]
        for rank, plan in enumerate(ranked, 1):
            usage[periods, plan.routing] += rank
        usage /= len(ranked) * (len(ranked) + 1) / 2
        return trails + (usage - trails) * len(plans) / (len(plans) + self._psi)
