"""The pheromone trails and the move probabilities of ANTS. A move is a path in a period."""

from collections.abc import Iterable

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats
from robnd.problem.graph.own_paths import OwnPaths, sum_along_paths
from robnd.problem.instance import Instance

FLOOR = 0.01  # under every trail, so that each move can still be made and can still gain


def first_trails(shares: Floats, periods: int) -> Floats:
    """τ(0), [periods, paths], from the relaxation's shares."""
    return np.tile(np.maximum(shares, FLOOR), (periods, 1))


def attractiveness(instance: Instance) -> Floats:
    """η, [paths]: inverse to the path's price. A free path draws all of its demand's."""
    unit_prices = np.array([link.unit_price for link in instance.network.links])
    price = sum_along_paths(instance.own_paths, instance.on_lanes(unit_prices))
    return normalised_per_demand(
        instance.own_paths, 1 / np.maximum(price, 1e-12 * (price.max() or 1))
    )


def move_probabilities(own_paths: OwnPaths, trails: Floats, eta: Floats, alpha: float) -> Floats:
    """[periods, paths]: α τ + (1 − α) η, with τ and η each summing to 1 per demand."""
    return floats(alpha * normalised_per_demand(own_paths, trails) + (1 - alpha) * eta)


def updated_trails(
    trails: Floats, first: Floats, plans: Iterable[tuple[Ints, float]], average: float, bound: float
) -> Floats:
    """A routing of cost z adds τ(0) · (1 − (z − LB) / (z̄ − LB)) to each of its moves."""
    if average - bound <= 1e-9 * average:
        return trails
    merit = np.zeros_like(trails)
    periods = np.arange(len(trails))[:, None]
    for routing, cost in plans:
        merit[periods, routing] += 1 - (cost - bound) / (average - bound)
    return np.maximum(trails + first * merit, FLOOR)


def normalised_per_demand(own_paths: OwnPaths, weights: Floats) -> Floats:
    """Scale weights on paths to sum to 1 for each demand."""
    totals = np.add.reduceat(weights, own_paths.path_start[:-1], axis=-1)
    return weights / totals[..., own_paths.path_demand]
