"""Turns the routings of a run into tables. Only here does storing differ by their kind."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from robnd.problem.graph.paths import PathPool
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.store.tables import Tables, instance_tables, of_columns, of_rows, path_table


def routing_tables(instance: Instance, best: Plan, **lines: Sequence[Plan]) -> Tables:
    """`lines` has the plans of `elite` and of `start`."""
    empty = {name: of_rows(name, ()) for name in ("routing", "backups", "metrics")}
    tables_of = _of_metrics if isinstance(best.routing, MetricRouting) else _of_paths
    return empty | tables_of(instance, best, lines)


def _of_metrics(instance: Instance, best: Plan, lines: dict[str, Sequence[Plan]]) -> Tables:
    names = [link.name for link in instance.network.links]
    metrics = [metric or None for metric in best.metrics.tolist()]
    found = {"metrics": of_columns("metrics", link=names, metric=metrics)}
    for table, plans in lines.items():
        found[table] = of_rows(table, ((n, 1, plan.metrics, []) for n, plan in enumerate(plans)))
    return found


def _of_paths(instance: Instance, best: Plan, lines: dict[str, Sequence[Plan]]) -> Tables:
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
