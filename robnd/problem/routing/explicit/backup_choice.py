"""Tells whether a working path's backups are just what it needs, and else finds the cheapest."""

from functools import lru_cache

import numpy as np

from robnd.problem.graph.candidates import Path
from robnd.problem.graph.pairs import backups_for
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import split_rows

_REMEMBERED = 2**16  # answers


class BackupChoice:
    """For one period's graph. Paths are tuples of lanes."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        states = instance.states
        self._failures_of = split_rows(states.lane_state, states.lane_start)
        self.lost_in = split_rows(states.lost_state, states.lost_start)  # by demand
        self.backups = lru_cache(_REMEMBERED)(self._backups)

    def _backups(
        self, demand: int, working: Path, given: tuple[Path, ...]
    ) -> tuple[Path, ...] | None:
        """Those that are given if they suit, else the cheapest, else None."""
        to_survive = self._hit_by(working).difference(self.lost_in[demand])
        if not (to_survive and self._instance.states.protected[demand]):
            return ()
        suit = all(np.isfinite(self._instance.unit_costs[list(backup)]).all() for backup in given)
        for backup in given:
            suit &= not to_survive <= self._hit_by(backup)  # or no failure needs it
            to_survive &= self._hit_by(backup)
        suit &= not to_survive
        if suit and len(given) == 1:
            return given
        cheapest = self._cheapest(demand, working)
        return given if suit and cheapest and len(cheapest) > 1 else cheapest

    def _hit_by(self, lanes: Path) -> set[int]:
        return {failure for lane in lanes for failure in self._failures_of[lane]}

    def _cheapest(self, demand: int, working: Path) -> tuple[Path, ...] | None:
        instance = self._instance
        ranks = len(self._hit_by(working)) + 2
        lanes = np.zeros((ranks, len(instance.network.nodes)), np.int32)
        hops = np.zeros(ranks, np.int32)
        lanes[0, : len(working)] = working
        hops[0] = len(working)
        count = backups_for(instance.path_search(), instance.unit_costs.copy(), demand, lanes, hops)
        found = (tuple(lanes[rank, : hops[rank]].tolist()) for rank in range(1, count + 1))
        return tuple(found) if count >= 0 else None


@lru_cache(maxsize=16)
def backup_choice(instance: Instance) -> BackupChoice:
    return BackupChoice(instance)
