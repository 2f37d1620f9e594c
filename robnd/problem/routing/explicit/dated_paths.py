"""Fits paths that are copied from one period to another, where links come and go."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Ints
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import PathPool, paths_of
from robnd.problem.instance import Instance
from robnd.problem.routing.explicit.backup_choice import backup_choice


def fitted_to_period(
    instance: Instance, period: int, pool: PathPool, path_ids: Ints, fallback: Ints
) -> Ints:
    """`path_ids` [demands, ranks] with backups that suit that period.

    A demand whose working path cannot be taken then gets its `fallback`, which must suit already.
    """
    if not instance.has_dates:
        return path_ids
    own = instance.in_period(period)
    is_live = instance.traffic.volume[period] > 0
    is_dead = np.append(touching(pool.paths, np.isinf(own.unit_costs)), False)
    falls_back = (is_live & is_dead[path_ids[:, 0]]) | (path_ids[:, 0] < 0)
    found = np.where(falls_back[:, None], fallback, path_ids)
    if instance.has_failures:
        found[~is_live, 1:] = -1
        is_odd = is_dead[found[:, 1]] | (found[:, 1] < 0) | (found[:, 2:] >= 0).any(axis=1)
        doubtful = (is_odd | _losses_vary(instance)) & own.states.protected & ~falls_back
        _mend_backups(own, pool, found, np.flatnonzero(doubtful).tolist(), fallback)
    return found


def with_idle_demands_at_rest(instance: Instance, path_ids: Ints) -> Ints:
    """Where reroutes have a price, a demand without volume stays on its last path, or on its first.

    `path_ids` is [periods, demands, ranks].
    """
    is_live = instance.traffic.volume > 0
    if not (instance.has_dates and instance.scenario.reroute_cost) or is_live.all():
        return path_ids
    found = path_ids.copy()
    today = instance.admissible.current
    first = path_ids[is_live.argmax(axis=0), np.arange(len(today)), 0]
    before = np.where(today >= 0, today, first)
    for paths, has_volume in zip(found[..., 0], is_live, strict=True):
        before = paths[:] = np.where(has_volume, paths, before)
    return found


def _mend_backups(
    own: Instance, pool: PathPool, path_ids: Ints, demands: list[int], fallback: Ints
) -> None:
    paths = pool.paths
    choice = backup_choice(own)
    new: dict[tuple[int, int], tuple[int, ...]] = {}
    for demand in demands:
        working, *given = (
            tuple(paths.lanes(path).tolist()) for path in path_ids[demand] if path >= 0
        )
        backups = choice.backups(demand, working, tuple(given))
        if backups is None or len(backups) >= path_ids.shape[1]:
            path_ids[demand] = fallback[demand]
        elif list(backups) != given:
            path_ids[demand, 1:] = -1
            new |= {(demand, rank): backup for rank, backup in enumerate(backups, 1)}
    if new:
        rows, ranks = np.array(list(new)).T
        path_ids[rows, ranks] = pool.add(paths_of(rows, list(new.values())))


@lru_cache(maxsize=4)
def _losses_vary(instance: Instance) -> np.ndarray:
    """[demands] whether the failures that leave it no way differ between the periods."""
    by_period = (backup_choice(instance.in_period(t)).lost_in for t in range(len(instance.usable)))
    return np.array([len(set(losses)) > 1 for losses in zip(*by_period, strict=True)])
