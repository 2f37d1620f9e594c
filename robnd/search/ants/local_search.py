"""An ant's local search on one stage: operators take turns, and what is no dearer is kept."""

import time
from collections.abc import Sequence

import numpy as np

from robnd.problem.arrays import Floats, Ints
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import is_papers_case
from robnd.problem.routing.routes import Routes
from robnd.search.annealing.annealer import Annealer, RoundStart, tries_of_each_path
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.neighbourhoods import random_region
from robnd.search.operators.operator import Operator, OperatorInput

_MANY_PATHS = 15_000  # beyond this, an ant's work stops growing with the instance
_TRAIL_SCALE = 4  # few paths have a trail, and many are short detours


class LocalSearch:
    def __init__(
        self,
        annealer: Annealer,
        odds: Floats,
        operators: Sequence[Operator],
        tallies: Tallies | None = None,
    ) -> None:
        self._annealer, self._odds, self._operators = annealer, odds, operators
        self._tallies = Tallies() if tallies is None else tallies

    def from_scratch(self, paths: Ints, effort: float) -> Ints:
        """Anneal the whole network at once."""
        if not effort:
            return paths
        annealer, tuning, began = self._annealer, self._annealer.tuning.annealing, time.monotonic()
        ramp = np.full(len(annealer.instance.ends), tuning.hot_ramp)
        heat = tuning.first_temperature * annealer.temperature_factor
        work = int(effort * len(self._odds))
        found = annealer.anneal(paths, RoundStart(tries_of_each_path(self._odds), ramp, heat, work))
        self._tally(
            "anneal_all", began, annealer.stage_cost_of(paths) - annealer.stage_cost_of(found)
        )
        return found

    def improve(self, paths: Ints, mate: Ints, effort: float) -> Ints:
        """A routing that is no dearer. The `mate` is another good one, to borrow paths from."""
        if not self._operators:
            return paths
        annealer = self._annealer
        cost = annealer.stage_cost_of(paths)
        for _ in range(int(effort / annealer.tuning.ants.round_effort + annealer.random.random())):
            if (began := time.monotonic()) > annealer.deadline:
                break
            region = random_region(annealer.instance, annealer.random)
            name, found = self._apply_an_operator(
                OperatorInput(annealer, self._odds, paths, mate, region)
            )
            new_cost = annealer.stage_cost_of(found)
            self._tally(name, began, cost - new_cost)
            if new_cost <= cost:
                paths, cost = found, new_cost
        return paths

    def _apply_an_operator(self, at: OperatorInput) -> tuple[str, Ints]:
        for name, chance, apply in self._operators:
            is_drawn = chance == 1 or at.annealer.random.random() < chance
            if is_drawn and (found := apply(at)) is not None:
                return name, found
        return name, at.current_paths

    def _tally(self, name: str, began: float, gain: float) -> None:
        self._tallies.add({name: Tally(1, time.monotonic() - began, max(gain, 0.0))})


def path_odds(routes: Routes, trails: Floats, appeal: Floats, alpha: float) -> Floats:
    """α τ + (1 − α) η. No path is offered more than its demand's others together."""
    odds = alpha * _TRAIL_SCALE * np.sqrt(trails) + (1 - alpha) * appeal
    total = np.add.reduceat(odds, routes.path_start[:-1])[routes.path_demand]
    return np.minimum(odds, total - odds)


def effort_factor_for_size(instance: Instance) -> float:
    """On a large instance, an ant's work stops growing."""
    many = _MANY_PATHS / (1 if is_papers_case(instance) else 3)  # its moves take longer
    return min(1.0, many / len(instance.routes.path_demand))
