"""A plan as the sheets of a budget, in the years and units of its input."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robnd.analysis.stored_routes import Topology
from robnd.store import views
from robnd.store.stored_run import StoredRun

SHEETS = "spending", "purchases", "summary", "installs", "loads", "routing", "backups", "reroutes"
KINDS = "Modules", "Setup", "Routing", "Reroutes"


class Purchase(NamedTuple):
    period: int
    kind: str  # one of KINDS
    link: str | None
    capacity: float | None  # of one module
    number: int | None
    cost: float


def purchases(result: StoredRun) -> list[Purchase]:
    """All that is paid for, by period and link. Their costs add up to the plan's."""
    found = [
        Purchase(row["period"], kind, row["link"], None, 1 if kind == "Setup" else None, cost)
        for row in result.tables["loads"].to_pylist()
        for kind in ("Setup", "Routing")
        if (cost := row[f"{kind.lower()}_cost"])
    ]
    found += [
        Purchase(period, "Modules", *install) for period, *install in views.rows(result, "installs")
    ]
    if (paid := views.spending(result).get("Reroutes")) is not None:
        moves = Counter(move.period for move in views.reroutes(result)).items()
        found += [Purchase(t, "Reroutes", None, None, n, float(paid[t - 1])) for t, n in moves]
    return sorted(
        found, key=lambda purchase: (purchase.period, purchase.link is None, purchase.link)
    )


def spending_by_kind(result: StoredRun) -> np.ndarray:
    """[periods, KINDS]."""
    paid, nothing = views.spending(result), np.zeros(result.summary["periods"])
    return np.column_stack([paid.get(kind, nothing) for kind in KINDS]).astype(float)


def budget_sheets(result: StoredRun) -> dict[str, pa.Table]:
    sites = Topology(result).sites
    stored = {name: result.tables[name] for name in ("installs", "loads")}
    stored |= {name: _with_sites(result.tables[name], sites) for name in ("routing", "backups")}
    stored["reroutes"] = _reroutes(result, sites)
    if views.period_word(result) == "year":
        years = result.tables["periods"]["year"]
        for name, table in stored.items():
            stored[name] = table.append_column("year", years.take(pc.subtract(table["period"], 1)))
    return {
        "spending": _spending(result),
        "purchases": _purchases(result),
        "summary": result.tables["summary"].drop_columns("settings"),
        **stored,
    }


def _spending(result: StoredRun) -> pa.Table:
    paid = spending_by_kind(result)
    paid = np.column_stack([paid, paid.sum(axis=1)])
    names = (views.with_unit(kind.lower(), result, "money") for kind in (*KINDS, "total"))
    labels = [*map(str, views.period_labels(result)), "Total"]
    columns = np.vstack([paid, paid.sum(axis=0)]).T
    return pa.table({views.period_word(result): labels} | dict(zip(names, columns, strict=True)))


def _purchases(result: StoredRun) -> pa.Table:
    labels, ends = views.period_labels(result), views.link_ends(result)
    header = [views.period_word(result), "kind", "link", "source", "target"]
    header += [views.with_unit("module_capacity", result, "traffic"), "count"]
    found = (
        (labels[period - 1], kind.lower(), link, *ends.get(link or "", (None, None)), *amounts)
        for period, kind, link, *amounts in purchases(result)
    )
    return _table([*header, views.with_unit("cost", result, "money")], found)


def _with_sites(table: pa.Table, sites: Callable[[str, list[str]], list[str]]) -> pa.Table:
    paths = zip(table["demand"].to_pylist(), table["links"].to_pylist(), strict=True)
    visited = pa.array([" > ".join(sites(*path)) for path in paths], pa.string())
    joined = pc.binary_join(table["links"], " > ")
    return (
        table.drop_columns("links").append_column("links", joined).append_column("sites", visited)
    )


def _reroutes(result: StoredRun, sites: Callable[[str, list[str]], list[str]]) -> pa.Table:
    found = (
        (period, name, *map(" > ".join, (old, new, sites(name, old), sites(name, new))))
        for period, name, old, new in views.reroutes(result)
    )
    header = ["period", "demand", "links_before", "links_after", "sites_before", "sites_after"]
    table = _table(header, found)
    return table.set_column(0, "period", table["period"].cast(pa.int64()))


def _table(header: list[str], rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    return pa.table(dict(zip(header, map(list, columns), strict=True)))
