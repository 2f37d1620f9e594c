"""The plans of a run, into its tables and back. Each kind of routing has tables of its own."""

from collections.abc import Sequence

from robnd.problem.given.matching import matched
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.problem.routing.kinds import routing_kind
from robnd.store.metric_tables import MetricTables
from robnd.store.path_tables import PathTables
from robnd.store.plan_rows import stored_purchases
from robnd.store.stored_run import StoredRun
from robnd.store.tables import Tables, of_rows
from robnd.store.views import damaged

_TABLES: dict[type, type[PathTables | MetricTables]] = {
    PathRouting: PathTables,
    MetricRouting: MetricTables,
}


def routing_tables(instance: Instance, best: Plan, **lines: Sequence[Plan]) -> Tables:
    """`lines` has the plans of `elite` and of `start`."""
    empty = {name: of_rows(name, ()) for name in ("routing", "backups", "metrics")}
    return empty | _TABLES[type(best.routing)].written(instance, best, lines)


class StoredPlans:
    def __init__(self, result: StoredRun, instance: Instance) -> None:
        self._result = result
        self._instance = instance
        self._reader = _TABLES[routing_kind(instance.scenario)](result, instance)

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
