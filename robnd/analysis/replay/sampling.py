"""Draws traffic scenarios from a stored uncertainty set."""

from collections import defaultdict
from itertools import chain

import numpy as np

from robnd.store.stored_run import StoredRun
from robnd.store.views import records
from robnd.verify.forwarding import forwarding
from robnd.verify.stored_bands import StoredBands
from robnd.verify.topology import Topology


class Sampler:
    def __init__(self, result: StoredRun, period: int, seed: int) -> None:
        stored = StoredBands(result)
        volumes = {row["demand"]: row["volume"] for row in records(result, "demands", period)}
        users = defaultdict(set, {link: set(names) for link, names in stored.candidates.items()})
        ways = forwarding(result, Topology(result), period)
        for name, route in ways.routes.items():
            for taken in chain(ways.links(route), *route.paths):
                users[taken].add(name)
        self.demands = sorted(set().union(*users.values()))
        number, links = {name: n for n, name in enumerate(self.demands)}, sorted(users)
        self._volume = np.array([volumes[name] for name in self.demands])
        self._on_link = [np.sort([number[d] for d in users[link]]) for link in links]
        self._candidates = [
            np.array(sorted(number[d] for d in stored.candidates.get(link, ())), int)
            for link in links
        ]
        self._links_of: dict[int, list[int]] = defaultdict(list)
        for link, demands in enumerate(self._on_link):
            for demand in demands:
                self._links_of[demand].append(link)
        rises = [[stored.deviation(d, band, period) for band in stored.bands] for d in self.demands]
        self._rise = np.array([[*row, 0] for row in rises])  # the last column is for no band
        sizes = [[stored.size(link, band, period, 1) for link in links] for band in stored.bands]
        self._size = np.reshape(sizes, (-1, len(links)))
        self._downward = np.isin(stored.bands, list(stored.downward))
        self._random = np.random.default_rng(seed)

    def inside(self) -> np.ndarray:
        """[demands] a scenario that fills the bands, at their sizes for the candidates."""
        held, random = np.full(len(self.demands), -1), self._random
        for band in np.flatnonzero(self._downward):
            for link, demands in enumerate(self._candidates):
                missing = max(0, self._size[band, link] - (held[demands] == band).sum())
                if len(free := demands[held[demands] == -1]) < missing:
                    held[demands] = -2  # too few are left, so all take their lowest volume
                else:
                    held[random.permutation(free)[:missing]] = band
        room = self._size.tolist()
        for band in np.flatnonzero(~self._downward):
            for demand in random.permutation(np.flatnonzero(held == -1)).tolist():
                if all(room[band][link] for link in self._links_of[demand]):
                    held[demand] = band
                    for link in self._links_of[demand]:
                        room[band][link] -= 1
        rise = self._rise[np.arange(len(held)), np.maximum(held, -1)]
        return self._volume * (1 + np.where(held == -2, self._rise.min(axis=1), rise))

    def independent(self) -> np.ndarray:
        """[demands] each in a band as often as the sizes suggest, whatever the others do."""
        odds = np.cumsum(self._size.sum(axis=1)) / sum(map(len, self._on_link))
        held = np.searchsorted(odds, self._random.random(len(self.demands)))
        return self._volume * (1 + self._rise[np.arange(len(held)), held])
