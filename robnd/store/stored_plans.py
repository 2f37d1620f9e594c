"""The plans in a run folder, as plans of an instance. Only here does loading differ by routing."""

from collections.abc import Iterator

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import ints
from robnd.problem.given.matching import matched
from robnd.problem.given.routing import path_lanes
from robnd.problem.graph.paths import paths_of
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.store.plan_rows import stored_metrics, stored_paths, stored_purchases
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, rows


class StoredPlans:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result = result
        self._instance = instance
        reader = _MetricReader if len(result.tables["metrics"]) else _PathReader
        self._reader = reader(result, instance)

    def best(self) -> Plan:
        """Under limits, its purchases do not follow from its routing alone."""
        instance = self._instance
        if not instance.limits:
            return evaluate(instance, self._reader.best())
        stored = stored_purchases(self._result, "The stored run")
        given = matched(instance, stored)
        if given.purchases.sum() != sum(row.number for row in stored.installs):
            raise damaged("installs")
        return evaluate(instance, self._reader.best(), given.purchases, given.chassis)

    def lines(self, table: str) -> tuple[Plan, ...]:
        """Those of the elite, or the start."""
        return tuple(evaluate(self._instance, routing) for routing in self._reader.lines(table))


def damaged(table: str) -> InputError:
    return InputError(f"The stored {table}.parquet does not fit its instance: restore it.")


class _MetricReader:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result = result
        self._links = len(instance.network.links)

    def best(self) -> MetricRouting:
        return self._routing(list(stored_metrics(self._result).values()), "metrics")

    def lines(self, table: str) -> Iterator[MetricRouting]:
        return (self._routing(row.paths, table) for row in rows(self._result, table))

    def _routing(self, metrics: list[int], table: str) -> MetricRouting:
        if len(metrics) != self._links or min(metrics) < 0:
            raise damaged(table)
        return MetricRouting(ints(metrics))


class _PathReader:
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
        is_allowed = instance.is_free or path_ids.max() < len(instance.routes.path_demand)
        if not (is_allowed and (is_its_own | (path_ids < 0)).all()):
            raise damaged(table)
        return PathRouting.from_pool(instance, self._pool, path_ids)
