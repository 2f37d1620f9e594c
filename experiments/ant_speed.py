"""Times one of the paper's ants, evaluation included, compiled and in plain Python."""

import argparse
import math
import timeit
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

import robnd
from robnd.algorithms.paper.parts import PaperAnt
from robnd.search.colony.construction import DRAW_UNIT, draw_choices, random_draws


class PlainAnt:
    """The compiled ant's steps on Python lists, which Python indexes faster than arrays."""

    def __init__(self, instance: robnd.Instance, probabilities: np.ndarray) -> None:
        own_paths = instance.own_paths
        self.probabilities = probabilities.tolist()
        self.path_start = own_paths.path_start.tolist()
        self.links = [own_paths.hop_lane[a:b].tolist() for a, b in pairwise(own_paths.hop_start)]
        traffic = instance.traffic
        self.volume = traffic.volume.tolist()
        self.order = traffic.by_volume.tolist()
        self.rank_start = traffic.rank_start.tolist()
        self.rise = traffic.rise.tolist()
        prices = instance.prices.size, instance.prices.price, instance.prices.factor
        self.capacity, self.price, self.factor = (array.tolist() for array in prices)

    def cost(self, random: np.random.Generator) -> float:
        periods = len(self.order)
        demands = len(self.order[0])
        draws = DRAW_UNIT * (random_draws(random, periods * demands) + 0.5)
        owned = [0] * len(self.price)
        cost = 0
        for period, period_draws in enumerate(draws.reshape(periods, -1).tolist()):
            loads = self._worst_case(period, self._walk(period, period_draws))
            for link, load in enumerate(loads):
                extra = max(0, math.ceil(load / self.capacity[link]) - owned[link])
                cost += extra * self.price[link] * min(self.factor[: period + 1])
                owned[link] += extra
        return cost

    def _walk(self, period: int, draws: list[float]) -> dict[int, int]:
        paths = {}
        for demand, rest in zip(self.order[period], draws, strict=True):
            for path in range(self.path_start[demand], self.path_start[demand + 1]):
                rest -= self.probabilities[period][path]
                if rest < 0:
                    break
            paths[demand] = path
        return paths

    def _worst_case(self, period: int, paths: dict[int, int]) -> list[float]:
        loads = [0.0] * len(self.price)
        rank = self.rank_start.copy()
        for demand, path in paths.items():
            volume = self.volume[period][demand]
            for link in self.links[path]:
                loads[link] += volume * self.rise[rank[link]]
                rank[link] += 1
        return loads


def seconds_per_call(*ants: Callable[[np.random.Generator], float]) -> np.ndarray:
    """Medians. The ants take turns, as a machine's speed can drift."""
    timers = [timeit.Timer(partial(ant, np.random.default_rng(0))) for ant in ants]
    calls = [timer.autorange()[0] // 5 or 1 for timer in timers]
    turns = [
        [timer.timeit(n) / n for timer, n in zip(timers, calls, strict=True)] for _ in range(40)
    ]
    return np.median(turns, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", default="pioro40")
    instance = robnd.load_instance(parser.parse_args().network)
    ant = PaperAnt(alpha=0)
    ant.prepare(instance)
    odds = np.tile(ant.eta, (instance.scenario.periods, 1, 1))

    def compiled(random: np.random.Generator) -> float:
        return robnd.evaluate(instance, draw_choices(instance, odds, random)).cost

    plain = PlainAnt(instance, instance.own_paths.by_path(odds)).cost
    if not math.isclose(compiled(np.random.default_rng(1)), plain(np.random.default_rng(1))):
        raise SystemExit("The two ants disagree, so their times cannot be compared.")
    fast, slow = seconds_per_call(compiled, plain)
    print(instance)
    print(
        f"compiled {fast * 1e3:.3f} ms, plain Python {slow * 1e3:.2f} ms: {slow / fast:.0f} times"
    )


if __name__ == "__main__":
    main()
