"""The plans in a run folder, as plans of an instance."""

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import ints, starts
from robnd.problem.given.matching import matched
from robnd.problem.instance import Instance
from robnd.problem.network import directions
from robnd.problem.plan import Plan, evaluate, plan_from
from robnd.problem.routing.paths import Paths
from robnd.problem.routings.igp.metric_routing import MetricRouting
from robnd.store.plan_rows import stored_paths, stored_purchases
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, rows


class StoredPlans:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result, self._instance, self._pool = result, instance, instance.path_pool()
        paths = []
        if not instance.follows_igp:
            paths = [(row.demand, row.links) for row in rows(result, "paths")]
        try:
            self._numbers = np.append(self._pool.add(_as_lanes(instance, paths)), -1)
        except KeyError:
            raise damaged("paths") from None
        self._row = {path: row for row, path in enumerate(paths)}

    def best(self) -> Plan:
        instance, metrics = self._instance, column(self._result, "metrics", "metric")
        if instance.follows_igp:
            plan = self._with_metrics([metric or 0 for metric in metrics], "metrics")
        else:
            plan = self._on_paths()
        return evaluate(instance, plan.routing, *self._purchases()) if instance.limits else plan

    def _on_paths(self) -> Plan:
        instance = self._instance
        paths = stored_paths(self._result)
        ranks = 1 + max((path.rank for path in paths), default=0)
        path_ids = np.full((instance.scenario.periods, len(instance.demands), ranks), -1)
        for period, name, rank, links in paths:
            row = self._row.get((name, links))
            if row is None or not 0 < period <= len(path_ids):
                raise damaged("backups" if rank else "routing")
            path_ids[period - 1, self._pool.paths.path_demand[self._numbers[row]], rank] = row
        return self._plan(path_ids, "routing")

    def _with_metrics(self, metrics: list[int], table: str) -> Plan:
        if len(metrics) != len(self._instance.catalogues) or min(metrics) < 0:
            raise damaged(table)
        return evaluate(self._instance, MetricRouting(ints(metrics)))

    def _purchases(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Under limits, they do not follow from the routing alone."""
        stored = stored_purchases(self._result, "The stored run")
        given = matched(self._instance, stored)
        if given.purchases.sum() != sum(row.number for row in stored.installs):
            raise damaged("installs")
        return given.purchases, given.chassis

    def lines(self, table: str) -> tuple[Plan, ...]:
        """Those of the elite, or the start."""
        periods, stored = self._instance.scenario.periods, rows(self._result, table)
        if self._instance.follows_igp:
            return tuple(self._with_metrics(metrics, table) for _, _, metrics, _ in stored)
        try:
            path_ids = [
                np.column_stack([paths, np.reshape(backups or [], (len(paths), -1))])
                for _, _, paths, backups in stored
            ]
            lines = [
                np.array(path_ids[first : first + periods], int)
                for first in range(0, len(path_ids), periods)
            ]
        except ValueError:
            raise damaged(table) from None
        return tuple(self._plan(line, table) for line in lines)

    def _plan(self, rows: np.ndarray, table: str) -> Plan:
        instance = self._instance
        shape = (self._instance.scenario.periods, len(self._instance.demands))
        if (
            rows.shape[:2] != shape
            or rows[..., 0].min() < 0
            or rows.max() >= len(self._numbers) - 1
        ):
            raise damaged(table)
        path_ids = self._numbers[rows]
        is_its_own = self._pool.paths.path_demand[path_ids] == np.arange(shape[1])[:, None]
        is_allowed = instance.is_free or path_ids.max() < len(instance.routes.path_demand)
        if not (is_allowed and (is_its_own | (path_ids < 0)).all()):
            raise damaged(table)
        return plan_from(instance, self._pool, path_ids)


def damaged(table: str) -> InputError:
    return InputError(f"The stored {table}.parquet does not fit its instance: restore it.")


def _as_lanes(instance: Instance, paths: list[tuple[str, tuple[str, ...]]]) -> Paths:
    links = {link.name: (n, link) for n, link in enumerate(instance.network.links)}
    demands = {demand.name: (n, demand) for n, demand in enumerate(instance.demands)}
    back, lanes = len(instance.ends) - len(links), []
    for name, path in paths:
        leads_back = directions(demands[name][1].source, (links[link][1] for link in path))
        lanes += [
            links[link][0] + back * is_back for link, is_back in zip(path, leads_back, strict=True)
        ]
    lengths = [len(path) for _, path in paths]
    return Paths(ints([demands[name][0] for name, _ in paths]), starts(lengths), ints(lanes))
