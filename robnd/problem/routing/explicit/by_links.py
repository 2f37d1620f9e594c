"""Paths as a user has them, each a tuple of links, to their numbers and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robnd.errors import InputError
from robnd.problem.graph.paths import PathPool, Paths, paths_of
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path, split_rows
from robnd.problem.routing.base import GivenPaths
from robnd.problem.routing.explicit.path_checker import CheckedPaths, path_checker
from robnd.problem.violation import Violation


def are_candidates(instance: Instance, working: Any) -> bool:
    """Whether it is an array [periods, demands] of their numbers, which need no further check."""
    is_whole = isinstance(working, np.ndarray) and working.dtype.kind == "i"
    if not is_whole or working.shape != instance.traffic.volume.shape:
        return False
    return bool(working.min() >= 0 and (working < instance.own_paths.counts).all())


def numbered_paths(
    instance: Instance, pool: PathPool, working: Any, backups: Any
) -> tuple[np.ndarray, list[Violation]]:
    """[periods, demands, ranks] in `pool`, and the paths that are barred or leave no backup."""
    periods, demands = instance.traffic.volume.shape
    if backups is None:
        backups = [[()] * demands] * periods
    _refuse_other_shape("routing", working, periods, demands)
    _refuse_other_shape("backups", backups, periods, demands)
    rows: dict[CheckedPaths, int] = {}
    row_of = np.empty((periods, demands), int)
    for period, paths in enumerate(zip(working, backups, strict=True)):
        routes = map(path_checker(instance.in_period(period)).checked, range(demands), *paths)
        row_of[period] = [rows.setdefault(route, len(rows)) for route in routes]
    broken = [
        Violation(route.broken_rule, period, route.demand, 1.0)
        for route, row in rows.items()
        if route.broken_rule
        for period in np.flatnonzero(row_of[:, route.demand] == row).tolist()
    ]
    return _added(pool, list(rows))[row_of], broken


def paths_by_links(instance: Instance, paths: Paths, path_ids: np.ndarray) -> tuple[tuple, tuple]:
    """The working paths and the backups, each [periods][demands]."""
    taken, place = np.unique(path_ids, return_inverse=True)
    some = paths.take(taken[taken >= 0])
    links = split_rows(some.hop_lane % len(instance.catalogues), some.hop_start)
    if taken[0] < 0:
        links = ((), *links)
    place = place.reshape(path_ids.shape)
    working = tuple(tuple(map(links.__getitem__, row)) for row in place[..., 0].tolist())
    backups = (
        [tuple(filter(None, map(links.__getitem__, ranks))) if ranks else () for ranks in row]
        for row in place[..., 1:].tolist()
    )
    return working, tuple(map(tuple, backups))


def with_given_paths(
    instance: Instance, fallback: tuple, given: GivenPaths
) -> tuple[list[list[Path]], list[list[tuple]], set[int]]:
    """The working paths, the backups, and the demands that are left on their `fallback`.

    Those have no path that is open, neither a given one nor today's.
    """
    options = instance.arrays.candidates
    first = instance.own_paths.path_start
    working = [list(paths) for paths in fallback]
    backups = [list[tuple]([()] * len(options)) for _ in fallback]
    left_out = set()
    for period, own in enumerate(given):
        is_idle = instance.traffic.volume[period] == 0
        usable = instance.usable[period]
        for demand, today in enumerate(instance.admissible.current.tolist()):
            ranks = own.get(demand, {})
            path = ranks.get(0) or (options[demand][today - first[demand]] if today >= 0 else ())
            if path and (is_idle[demand] or not instance.has_dates or usable[list(path)].all()):
                working[period][demand] = path
                backups[period][demand] = tuple(ranks[rank] for rank in sorted(ranks) if rank)
            else:
                left_out.add(demand)
    return working, backups, left_out


def _added(pool: PathPool, routes: Sequence[CheckedPaths]) -> np.ndarray:
    """[routes, ranks] their numbers in `pool`."""
    counts = np.array([len(route.lanes) for route in routes])
    lanes = [path for route in routes for path in route.lanes]
    paths = paths_of(np.repeat([route.demand for route in routes], counts), lanes)
    path_ids = np.full((len(routes), counts.max()), -1)
    path_ids[np.arange(counts.max()) < counts[:, None]] = pool.add(paths)
    return path_ids


def _refuse_other_shape(name: str, rows: Any, periods: int, demands: int) -> None:
    try:
        is_sound = list(map(len, rows)) == [demands] * periods
    except TypeError:
        is_sound = False
    if not is_sound:
        raise InputError(
            f"The {name} should have {periods} rows, one for each period, with {demands} entries "
            "each, one for each demand."
        )
