"""Draws traffic scenarios from an instance's uncertainty set."""

import numpy as np
from scipy import sparse

from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares

_NO_BAND = -1
_LOWEST_VOLUME = -2


class Sampler:
    """It draws in the order of the names, so that sorting the input changes no scenario."""

    def __init__(self, instance: Instance, period: int, taken: Shares, seed: int) -> None:
        """A demand counts on the links of its candidates, and on those of its rows in `taken`."""
        bands = instance.bands
        demands = np.argsort([demand.name for demand in instance.demands])
        links = np.argsort([link.name for link in instance.network.links])
        uses = np.flatnonzero(instance.candidate_uses)
        of_candidates = instance.own_paths.use_demand[uses], instance.own_paths.use_lane[uses]
        is_candidate = _by_link(instance, *of_candidates)[demands][:, links]
        rows, lanes = taken.rows.nonzero()
        is_user = is_candidate + _by_link(instance, taken.demand[rows], lanes)[demands][:, links]
        is_used = is_user.sum(axis=0) > 0
        self._places = np.argsort(demands)
        self._volume = instance.traffic.volume[period, demands]
        self._candidates = [np.array(row, int) for row in is_candidate.T.tolil().rows]
        self._links_of = is_user.tolil().rows
        self._uses = is_user.nnz
        rises = np.broadcast_to(bands.deviation_in(period), (len(demands), len(bands.downward)))
        self._rise = np.pad(rises[demands], ((0, 0), (0, 1)))  # the last column is for no band
        sizes = bands.sizes_for(period, np.ones(len(links), int))
        self._size = sizes[links].T * is_used  # [bands, links]
        self._downward = bands.downward
        self._random = np.random.default_rng(seed)

    def inside(self) -> np.ndarray:
        """[demands] a scenario that fills the bands, at their sizes for the candidates."""
        held = np.full(len(self._volume), _NO_BAND)
        for band in np.flatnonzero(self._downward).tolist():
            self._fill_downward(held, band)
        for band in np.flatnonzero(~self._downward).tolist():
            self._fill_upward(held, band)
        rise = self._rise[np.arange(len(held)), np.maximum(held, _NO_BAND)]
        return self._scenario(np.where(held == _LOWEST_VOLUME, self._rise.min(axis=1), rise))

    def independent(self) -> np.ndarray:
        """[demands] each in a band as often as the sizes suggest, whatever the others do."""
        odds = np.cumsum(self._size.sum(axis=1)) / self._uses
        held = np.searchsorted(odds, self._random.random(len(self._volume)))
        return self._scenario(self._rise[np.arange(len(held)), held])

    def _fill_downward(self, held: np.ndarray, band: int) -> None:
        for size, demands in zip(self._size[band], self._candidates, strict=True):
            missing = max(0, size - (held[demands] == band).sum())
            free = demands[held[demands] == _NO_BAND]
            if len(free) < missing:
                held[demands] = _LOWEST_VOLUME
            else:
                held[self._random.permutation(free)[:missing]] = band

    def _fill_upward(self, held: np.ndarray, band: int) -> None:
        room = self._size[band].tolist()
        for demand in self._random.permutation(np.flatnonzero(held == _NO_BAND)).tolist():
            if all(room[link] for link in self._links_of[demand]):
                held[demand] = band
                for link in self._links_of[demand]:
                    room[link] -= 1

    def _scenario(self, rise: np.ndarray) -> np.ndarray:
        return (self._volume * (1 + rise))[self._places]


def _by_link(instance: Instance, demands: np.ndarray, lanes: np.ndarray) -> sparse.csr_array:
    """[demands, links] whether each is among these pairs."""
    shape = len(instance.demands), len(instance.network.links)
    return sparse.csr_array((np.ones(len(lanes), bool), (demands, lanes % shape[1])), shape)
