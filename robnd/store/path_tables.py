"""Writes and reads the tables of a routing on paths."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from robnd.problem.arrays import ints
from robnd.problem.given.routing import path_lanes
from robnd.problem.graph.paths import PathPool, paths_of
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.store.stored_run import StoredRun
from robnd.store.tables import Tables, instance_tables, of_columns, of_rows, path_table
from robnd.store.views import column, damaged, rows


class StoredPath(NamedTuple):
    period: int  # from 1
    demand: str
    rank: int  # 0 for the working path
    links: tuple[str, ...]  # from the demand's source on


def stored_paths(result: StoredRun) -> list[StoredPath]:
    """The working paths, and then the backups. A plan under the IGP has none."""
    periods, demands, links = (column(result, "routing", c) for c in ("period", "demand", "links"))
    working = map(StoredPath, periods, demands, repeat(0), links)
    backups = map(StoredPath, *(column(result, "backups", c) for c in StoredPath._fields))
    return [*working, *backups]


class PathTables:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result = result
        self._instance = instance
        self._pool = instance.path_pool()
        self._demand = {demand.name: n for n, demand in enumerate(instance.demands)}
        link = {link.name: n for n, link in enumerate(instance.network.links)}
        names = column(result, "paths", "demand")
        paths = list(zip(names, column(result, "paths", "links"), strict=True))
        try:
            demands = ints([self._demand[name] for name in names])
            lanes = (
                path_lanes(instance, self._demand[name], [link[hop] for hop in hops])
                for name, hops in paths
            )
            numbers = self._pool.add(paths_of(demands, list(lanes)))
        except KeyError:
            raise damaged("paths") from None
        self._numbers = np.append(numbers, -1)  # in the pool, of each row and of row −1
        self._row = {path: row for row, path in enumerate(paths)}

    @staticmethod
    def written(instance: Instance, best: Plan, lines: dict[str, Sequence[Plan]]) -> Tables:
        """The table of paths has the instance's own, and after them those that these plans take."""
        pool = instance.path_pool()
        path_ids = best.path_routing.ids_in(pool)
        found = {table: of_rows(table, _line_rows(plans, pool)) for table, plans in lines.items()}
        added = path_table(instance, pool.added, np.zeros(len(pool.added.path_demand), bool))
        paths = pa.concat_tables([instance_tables(instance)["paths"], added])
        return found | {
            "paths": paths,
            "routing": _taken_paths("routing", paths, path_ids[..., :1]),
            "backups": _taken_paths("backups", paths, path_ids[..., 1:]),
        }

    def best(self) -> PathRouting:
        paths = stored_paths(self._result)
        ranks = 1 + max((path.rank for path in paths), default=0)
        taken = np.full((*self._instance.traffic.volume.shape, ranks), -1)
        for path in paths:
            row = self._row.get((path.demand, path.links))
            if row is None or not 0 < path.period <= len(taken):
                raise damaged("backups" if path.rank else "routing")
            taken[path.period - 1, self._demand[path.demand], path.rank] = row
        return self._routing(taken, "routing")

    def lines(self, table: str) -> Iterator[PathRouting]:
        periods = self._instance.scenario.periods
        stored = rows(self._result, table)
        for first in range(0, len(stored), periods):
            line = stored[first : first + periods]
            try:
                working = np.array([row.paths for row in line], int)
                backups = np.array([row.backups or [] for row in line], int)
                taken = np.dstack([working, backups.reshape(*working.shape, -1)])
            except ValueError:
                raise damaged(table) from None
            yield self._routing(taken, table)

    def _routing(self, taken: np.ndarray, table: str) -> PathRouting:
        """`taken` [periods, demands, ranks] has rows of the table of paths, or −1."""
        instance = self._instance
        is_whole = taken.shape[:2] == instance.traffic.volume.shape and taken[..., 0].min() >= 0
        if not is_whole or taken.max() >= len(self._numbers) - 1:
            raise damaged(table)
        path_ids = self._numbers[taken]
        is_its_own = self._pool.paths.path_demand[path_ids] == np.arange(taken.shape[1])[:, None]
        is_allowed = instance.is_free or path_ids.max() < len(instance.own_paths.path_demand)
        if not (is_allowed and (is_its_own | (path_ids < 0)).all()):
            raise damaged(table)
        return PathRouting.from_pool(instance, self._pool, path_ids)


def _line_rows(plans: Sequence[Plan], pool: PathPool) -> Iterator[tuple]:
    for line, plan in enumerate(plans):
        for period, path_ids in enumerate(plan.path_routing.ids_in(pool), 1):
            yield line, period, path_ids[:, 0], path_ids[:, 1:].ravel()


def _taken_paths(table: str, paths: pa.Table, path_ids: np.ndarray) -> pa.Table:
    """`path_ids` is [periods, demands, ranks]. Only the backups have a column for the rank."""
    periods, _, ranks = np.nonzero(path_ids >= 0)
    taken = paths.take(path_ids[path_ids >= 0])
    return of_columns(
        table, period=periods + 1, demand=taken["demand"], rank=ranks + 1, links=taken["links"]
    )
