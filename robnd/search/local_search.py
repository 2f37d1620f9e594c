"""An ant's local search on one stage: operators take turns, and what is no dearer is kept."""

import time

import numpy as np

from robnd.problem.arrays import Floats, Ints
from robnd.problem.instance import Instance
from robnd.problem.routing.routes import Routes
from robnd.search.annealing.annealer import Annealer, Reheat, odds_per_pass
from robnd.search.neighbourhoods import random_region
from robnd.search.operators.close_link import CLOSE_LINK
from robnd.search.operators.crossover import CROSSOVER
from robnd.search.operators.gather_parallel import GATHER_PARALLEL
from robnd.search.operators.operator import Round, Tallies, Tally
from robnd.search.operators.reheat_region import REHEAT_REGION
from robnd.search.stages import is_plain
from robnd.tuning import TUNING

OPERATORS = [CLOSE_LINK, GATHER_PARALLEL, CROSSOVER, REHEAT_REGION]  # the last takes what is left


class LocalSearch:
    def __init__(self, annealer: Annealer, odds: Floats, tallies: Tallies | None = None) -> None:
        self._annealer, self._odds = annealer, odds
        self._tallies = Tallies() if tallies is None else tallies
        self._operators = [operator for operator in OPERATORS if operator.suits(annealer.instance)]

    def from_scratch(self, paths: Ints, effort: float) -> Ints:
        """Anneal the whole network at once."""
        annealer, tuning, began = self._annealer, TUNING.annealing, time.monotonic()
        ramp = np.full(len(annealer.instance.ends), tuning.hot_ramp)
        heat, work = tuning.first_heat * annealer.coarseness, int(effort * len(self._odds))
        found = annealer.anneal(paths, Reheat(odds_per_pass(self._odds), ramp, heat, work))
        self._count("anneal_all", began, annealer.cost(paths) - annealer.cost(found))
        return found

    def improve(self, paths: Ints, mate: Ints, effort: float) -> Ints:
        """A routing that is no dearer. The `mate` is another good one, to borrow paths from."""
        annealer = self._annealer
        cost = annealer.cost(paths)
        for _ in range(int(effort / TUNING.ants.round_effort + annealer.random.random())):
            if (began := time.monotonic()) > annealer.deadline:
                break
            region = random_region(annealer.instance, annealer.random)
            name, found = self._apply(Round(annealer, self._odds, paths, mate, region))
            its_cost = annealer.cost(found)
            self._count(name, began, cost - its_cost)
            if its_cost <= cost:
                paths, cost = found, its_cost
        return paths

    def _apply(self, at: Round) -> tuple[str, Ints]:
        for name, chance, apply, _ in self._operators:
            is_drawn = chance == 1 or at.annealer.random.random() < chance
            if is_drawn and (found := apply(at)) is not None:
                return name, found
        return name, at.paths

    def _count(self, name: str, began: float, gain: float) -> None:
        self._tallies.add({name: Tally(1, time.monotonic() - began, max(gain, 0.0))})


def path_odds(routes: Routes, trails: Floats, appeal: Floats, alpha: float) -> Floats:
    """α τ + (1 − α) η. No path is offered more than its demand's others together."""
    odds = alpha * TUNING.colony.trail_scale * np.sqrt(trails) + (1 - alpha) * appeal
    total = np.add.reduceat(odds, routes.path_start[:-1])[routes.path_demand]
    return np.minimum(odds, total - odds)


def effort_scale(instance: Instance) -> float:
    """On a large instance, an ant's work stops growing."""
    many = TUNING.ants.many_paths / (1 if is_plain(instance) else 3)  # its moves take longer
    return min(1.0, many / len(instance.routes.path_demand))
