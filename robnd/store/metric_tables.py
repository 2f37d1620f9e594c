"""Writes and reads the tables of a routing by metrics."""

from collections.abc import Iterator, Sequence

from robnd.problem.arrays import ints
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.store.stored_run import StoredRun
from robnd.store.tables import Tables, of_columns, of_rows
from robnd.store.views import damaged, rows


def stored_metrics(result: StoredRun) -> dict[str, int]:
    """By link, with 0 for one that takes no part. A plan on paths has none."""
    return {row.link: row.metric or 0 for row in rows(result, "metrics")}


class MetricTables:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result = result
        self._links = len(instance.network.links)

    @staticmethod
    def written(instance: Instance, best: Plan, lines: dict[str, Sequence[Plan]]) -> Tables:
        names = [link.name for link in instance.network.links]
        metrics = [metric or None for metric in best.metrics.tolist()]
        found = {"metrics": of_columns("metrics", link=names, metric=metrics)}
        for table, plans in lines.items():
            found[table] = of_rows(
                table, ((n, 1, plan.metrics, []) for n, plan in enumerate(plans))
            )
        return found

    def best(self) -> MetricRouting:
        return self._routing(list(stored_metrics(self._result).values()), "metrics")

    def lines(self, table: str) -> Iterator[MetricRouting]:
        return (self._routing(row.paths, table) for row in rows(self._result, table))

    def _routing(self, metrics: list[int], table: str) -> MetricRouting:
        if len(metrics) != self._links or min(metrics) < 0:
            raise damaged(table)
        return MetricRouting(ints(metrics))
