"""The pheromone, as it lies on the candidate paths or on the links."""

from dataclasses import dataclass

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.graph.own_paths import OwnPaths, sum_along_paths
from robnd.problem.instance import Instance

TINY = 1e-200


@dataclass(frozen=True, eq=False)
class Trails:
    """Each ant takes them where it needs them, wherever the colony keeps them."""

    values: Floats  # τ, [periods, paths], or [periods, links] from 0 to 1
    lie_on_links: bool = False
    floor: float = 0.01  # under those that a user's ant sees, so that it can still make any move

    @classmethod
    def even(cls, instance: Instance) -> "Trails":
        """On the links, and with nothing learnt."""
        return cls(np.full(instance.usable.shape, 0.5), lie_on_links=True)

    def on_paths(self, instance: Instance, floor: float = TINY) -> Floats:
        """[periods, paths] summing to 1 for each demand. A path has the product of its links'."""
        own_paths = instance.own_paths
        values = np.maximum(self.values, floor)
        if self.lie_on_links:
            logs = [sum_along_paths(own_paths, instance.on_lanes(np.log(row))) for row in values]
            values = np.exp(np.maximum(logs, -500))
        return _normalised_per_demand(own_paths, values)

    def on_links(self, instance: Instance) -> Floats:
        """[periods, links] from 0 to 1. A link has the highest of the paths that take it."""
        if self.lie_on_links:
            return self.values
        own_paths = instance.own_paths
        found = np.zeros((len(self.values), len(instance.catalogues)))
        for row, shares in zip(found, self.on_paths(instance), strict=True):
            on_hops = np.repeat(shares, np.diff(own_paths.hop_start))
            np.maximum.at(row, own_paths.hop_lane % len(row), on_hops)
        return found


def _normalised_per_demand(own_paths: OwnPaths, weights: Floats) -> Floats:
    totals = np.add.reduceat(weights, own_paths.path_start[:-1], axis=-1)
    return weights / np.repeat(totals, own_paths.counts, axis=-1)
