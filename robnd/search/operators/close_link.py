"""Takes all demands off a link at once.

A setup cost is saved only when the last demand has left, so single moves see no gain on the way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, ints
from robnd.problem.instance import Instance
from robnd.problem.routing.routes import cheapest_of, touching
from robnd.search.operators.operator import OperatorInput
from robnd.search.operators.reheat_region import round_start_of


class Closure(NamedTuple):
    paths: Ints  # [demands] none takes the link
    avoids_link: Flags  # [paths] those that avoid it
    changed_lanes: Flags  # those that have gained or lost a demand


def close_link(at: OperatorInput) -> Ints | None:
    annealer = at.annealer
    if not (
        closure := draw_closure(annealer.instance, at.current_paths, at.path_odds, annealer.random)
    ):
        return None
    round_start = round_start_of(replace(at, region=at.region | closure.changed_lanes))
    return annealer.anneal(
        closure.paths,
        round_start._replace(tries_per_path=round_start.tries_per_path * closure.avoids_link),
    )


def draw_closure(
    instance: Instance, paths: Ints, odds: Floats, random: np.random.Generator
) -> Closure | None:
    """A random one that is in use and has a setup cost. None if a demand cannot do without it."""
    routes, count = instance.routes, len(instance.catalogues)
    hop_path = np.repeat(np.arange(len(odds)), np.diff(routes.hop_start))

    def links_of(some: np.ndarray) -> Flags:
        return np.bincount(routes.hop_lane[np.isin(hop_path, some)] % count, minlength=count) > 0

    if not len(in_use := np.flatnonzero(links_of(paths) * instance.prices.setup)):
        return None
    allowed = ~touching(routes, instance.on_lanes(np.arange(count) == random.choice(in_use)))
    detours = cheapest_of(routes, np.where(allowed, -odds * random.random(len(odds)), np.inf))
    if not allowed[detours].all():
        return None
    moved = ~allowed[paths]
    changed = links_of(np.append(paths[moved], detours[moved]))
    return Closure(ints(np.where(moved, detours, paths)), allowed, instance.on_lanes(changed))
