"""A run folder's plan by its names, so that it can be set on any input."""

from robnd.problem.given.rows import ChassisRow, InstallRow, PathRow, PlanRows, When
from robnd.store.stored_run import StoredRun
from robnd.store.unnamed_rows import ambiguous_rows
from robnd.store.views import rows


def stored_plan_rows(result: StoredRun, name: str) -> PlanRows:
    when = {period: When(period, year) for period, _, year, *_ in rows(result, "periods")}
    paths = [
        PathRow(when[t], demand, 0, tuple(links)) for t, demand, links in rows(result, "routing")
    ]
    paths += [
        PathRow(when[t], d, rank, tuple(links)) for t, d, rank, links in rows(result, "backups")
    ]
    return PlanRows(
        name,
        [
            InstallRow(when[t], link, size, number, module or "", cost, (t - paid, *terms))
            for t, link, size, number, cost, paid, module, *terms in rows(result, "installs")
        ],
        [ChassisRow(when[t], node, number) for t, node, number, _ in rows(result, "chassis")]
        or None,
        paths,
        {link: metric or 0 for link, metric in rows(result, "metrics")} or None,
        ambiguous_rows(result.tables),
    )
