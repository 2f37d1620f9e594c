"""An ant's local search on one stage's paths: annealing, first of all and then of regions."""

import time

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints
from robnd.problem.graph.own_paths import OwnPaths, touching
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import is_papers_case
from robnd.search.annealing.annealer import Annealer, RoundStart, tries_of_each_path
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.neighbourhoods import random_region

ANNEALING_OPERATORS = frozenset({"anneal_all", "reheat_region"})
_MANY_PATHS = 15_000  # beyond this, an ant's work stops growing with the instance
_FEW_PATHS = 400  # with no more, there are rounds to spare for long detours and for more heat


class LocalSearch:
    def __init__(self, annealer: Annealer, odds: Floats, tallies: Tallies | None = None) -> None:
        """`odds` [paths] says how much each deserves a try."""
        self._annealer = annealer
        self._tuning = annealer.tuning
        self._odds = odds
        self._tallies = Tallies() if tallies is None else tallies

    def from_scratch(self, paths: Ints, effort: float) -> Ints:
        """Anneal the whole network at once."""
        if not effort:
            return paths
        annealer = self._annealer
        began = time.monotonic()
        round_start = RoundStart(
            tries_per_path=tries_of_each_path(self._odds),
            ramp_widths=np.full(len(annealer.instance.ends), self._tuning.annealing.hot_ramp),
            temperature=self._tuning.annealing.first_temperature * annealer.temperature_factor,
            paths_to_price=int(effort * len(self._odds)),
        )
        found = annealer.anneal(paths, round_start)
        gain = annealer.stage_cost_of(paths) - annealer.stage_cost_of(found)
        self._tally("anneal_all", began, gain)
        return found

    def improve(self, paths: Ints, effort: float) -> Ints:
        """Anneal random regions anew, and keep what is no dearer."""
        if not self._tuning.ants.reheat_region:
            return paths
        annealer = self._annealer
        cost = annealer.stage_cost_of(paths)
        for _ in range(int(effort / self._tuning.ants.round_effort + annealer.random.random())):
            if (began := time.monotonic()) > annealer.deadline:
                break
            region = random_region(annealer.instance, annealer.random)
            found = annealer.anneal(paths, self._reheating(region))
            new_cost = annealer.stage_cost_of(found)
            self._tally("reheat_region", began, cost - new_cost)
            if new_cost <= cost:
                paths = found
                cost = new_cost
        return paths

    def _reheating(self, region: Flags) -> RoundStart:
        """Outside the `region` [lanes], ramps stay steep and demands get fewer tries."""
        annealer = self._annealer
        own_paths = annealer.instance.own_paths
        tuning = self._tuning.annealing
        touches = touching(own_paths, region)
        is_near = np.logical_or.reduceat(touches, own_paths.path_start[:-1])[own_paths.path_demand]
        odds = self._odds
        most_doublings = 1
        if len(odds) <= _FEW_PATHS:
            odds = odds ** (1 - annealer.random.random())
            most_doublings = 5
        heat = annealer.temperature_factor * 2 ** annealer.random.uniform(-1, most_doublings)
        return RoundStart(
            tries_per_path=tries_of_each_path(odds * np.where(is_near, 1, 0.25)),
            ramp_widths=np.where(region, tuning.hot_ramp, 0.05),
            temperature=tuning.round_temperature * heat,
            paths_to_price=self._tuning.ants.round_effort * len(odds),
        )

    def _tally(self, name: str, began: float, gain: float) -> None:
        self._tallies.add({name: Tally(1, time.monotonic() - began, max(gain, 0.0))})


def path_odds(own_paths: OwnPaths, trails: Floats, appeal: Floats, alpha: float) -> Floats:
    """α τ + (1 − α) η. No path is offered more than its demand's others together."""
    odds = alpha * 4 * np.sqrt(trails) + (1 - alpha) * appeal  # few paths have a trail
    total = np.add.reduceat(odds, own_paths.path_start[:-1])[own_paths.path_demand]
    return np.minimum(odds, total - odds)


def effort_factor_for_size(instance: Instance) -> float:
    """On a large instance, an ant's work stops growing."""
    many = _MANY_PATHS / (1 if is_papers_case(instance) else 3)  # its moves take longer
    return min(1.0, many / len(instance.own_paths.path_demand))
