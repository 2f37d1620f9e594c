"""A run folder's plan by its names, so that it can be set on any input."""

from robnd.problem.given.rows import ChassisRow, InstallRow, PathRow, PlanRows, When
from robnd.store.metric_tables import stored_metrics
from robnd.store.path_tables import stored_paths
from robnd.store.stored_run import StoredRun
from robnd.store.unnamed_rows import ambiguous_rows
from robnd.store.views import rows


def stored_purchases(result: StoredRun, name: str) -> PlanRows:
    """The plan without its routing."""
    when = _periods(result)
    installs = [
        InstallRow(
            when[row.period],
            row.link,
            row.module_capacity,
            row.count,
            row.module or "",
            row.cost,
            terms=(row.period - row.paid, row.yearly_fee, row.ports),
        )
        for row in rows(result, "installs")
    ]
    chassis = [ChassisRow(when[row.period], row.node, row.count) for row in rows(result, "chassis")]
    return PlanRows(name, installs, chassis or None)


def stored_plan_rows(result: StoredRun, name: str) -> PlanRows:
    when = _periods(result)
    return stored_purchases(result, name)._replace(
        paths=[PathRow(when[p.period], p.demand, p.rank, p.links) for p in stored_paths(result)],
        metrics=stored_metrics(result) or None,
        unnamed=ambiguous_rows(result.tables),
    )


def _periods(result: StoredRun) -> dict[int, When]:
    return {row.period: When(row.period, row.year) for row in rows(result, "periods")}
