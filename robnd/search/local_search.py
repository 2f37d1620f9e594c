"""An ant's local search on one stage: melt a region of the network, anneal it, keep the gain."""

import time

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, ints
from robnd.problem.neighbourhoods import random_region
from robnd.problem.routes import touching
from robnd.search.annealing import Annealer, Melt
from robnd.search.closure import close_a_link

# Effort is the number of paths priced, over the number of candidate paths.
_MENU, _ROUND = 2, 35  # the effort of one pass through a menu, and of one round
_MOLTEN_RAMP, _FROZEN_RAMP = 0.85, 0.05  # in modules: inside the region, and outside
_FROZEN_ODDS = 0.25  # for a demand that has no path through the region
_FIRST_HEAT, _ROUND_HEAT = 0.0075, 0.0052  # in modules of the mean price, for small demands
_FEW_PATHS, _HOTTEST = 400, 5  # a small instance gets up to 2⁵ times the heat
_CROSSOVER = 0.3  # the share of rounds that begin with the mate's paths
_CLOSING = 0.2  # the share that begin by closing a link that has a setup cost


class LocalSearch:
    def __init__(self, annealer: Annealer, odds: Floats) -> None:
        self._annealer, self._odds = annealer, odds
        self._instance, self._random = annealer.instance, annealer.random
        volume, capacity = self._instance.traffic.volume, self._instance.prices.unit
        size = np.median(volume[annealer.tariff.period]) / np.median(capacity)
        self._coarseness = 1 + 4 * min(1.0, size)  # larger demands need more heat

    def from_scratch(self, paths: Ints, effort: float) -> Ints:
        """Anneal the whole network at once."""
        ramp = np.full(len(self._instance.ends), _MOLTEN_RAMP)
        heat, work = _FIRST_HEAT * self._coarseness, int(effort * len(self._odds))
        melt = Melt(_menu_odds(self._odds), ramp, heat, work)
        return self._annealer.anneal(paths, melt)

    def improve(self, paths: Ints, mate: Ints, effort: float) -> Ints:
        """A routing that is no dearer. Some rounds begin with the `mate`'s paths in the region."""
        cost = self._annealer.cost(paths)
        for _ in range(int(effort / _ROUND + self._random.random())):
            if time.monotonic() > self._annealer.deadline:
                break
            found = self._round(paths, mate)
            if (its_cost := self._annealer.cost(found)) <= cost:
                paths, cost = found, its_cost
        return paths

    def _round(self, paths: Ints, mate: Ints) -> Ints:
        instance, random = self._instance, self._random
        region = random_region(instance, random)
        closes = instance.prices.setup.any() and random.random() < _CLOSING
        if closes and (closure := close_a_link(instance, paths, self._odds, random)):
            melt = self._melt(region | closure.lanes)
            melt = melt._replace(odds=melt.odds * closure.allowed)
            return self._annealer.anneal(closure.paths, melt)
        if random.random() < _CROSSOVER:
            touches = touching(instance.routes, region)
            paths = ints(np.where(touches[paths] | touches[mate], mate, paths))
        return self._annealer.anneal(paths, self._melt(region))

    def _melt(self, region: Flags) -> Melt:
        routes = self._instance.routes
        touches = touching(routes, region)
        near = np.logical_or.reduceat(touches, routes.path_start[:-1])[routes.path_demand]
        odds, hottest = self._odds, 1
        if len(near) <= _FEW_PATHS:  # it has rounds to spare for long detours and for more heat
            odds, hottest = odds ** (1 - self._random.random()), _HOTTEST
        return Melt(
            odds=_menu_odds(odds * np.where(near, 1, _FROZEN_ODDS)),
            ramp=np.where(region, _MOLTEN_RAMP, _FROZEN_RAMP),
            temperature=_ROUND_HEAT * self._coarseness * 2 ** self._random.uniform(-1, hottest),
            work=_ROUND * len(near),
        )


def _menu_odds(odds: Floats) -> Floats:
    return odds * (_MENU * len(odds) / (odds.sum() or 1))
