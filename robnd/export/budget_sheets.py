"""A plan as the sheets of a budget, in the years and units of its input."""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robnd.amounts import bought
from robnd.analysis.reasons import largest_in_words, reasons
from robnd.analysis.spending import orders, purchases, spending
from robnd.export.table_files import with_row_numbers_if_needed
from robnd.export.workbook import Cover
from robnd.formats.metric_column import OFF
from robnd.problem.routing.named_paths import path_cell
from robnd.report.text_tables import text_table
from robnd.report.words.overview import overview
from robnd.store import views
from robnd.store.stored_run import StoredRun
from robnd.store.unnamed_rows import ambiguous_rows
from robnd.verify.metric_audit import metrics_beside_given
from robnd.verify.topology import Topology


def budget_sheets(result: StoredRun) -> dict[str, pa.Table]:
    sites = Topology(result).sites
    stored = {name: result.tables[name] for name in ("installs", "loads")}
    stored |= {"chassis": result.tables["chassis"]} if len(result.tables["chassis"]) else {}
    stored |= {name: _with_sites(result.tables[name], sites) for name in ("routing", "backups")}
    stored["reroutes"] = _reroutes(result, sites)
    if views.period_word(result) == "year":
        years = result.tables["periods"]["year"]
        for name, table in stored.items():
            stored[name] = table.append_column("year", years.take(pc.subtract(table["period"], 1)))
    sheets = {
        "spending": _spending(result),
        "purchases": _purchases(result),
        "summary": result.tables["summary"].drop_columns("settings"),
        **stored,
        "orders": _orders(result),
        "reasons": _reasons(result),
    }
    if result.summary["routing"] == "igp":
        sheets["metrics"] = with_row_numbers_if_needed(_metrics(result))
    if len(unnamed := _unnamed(result)):
        sheets["unnamed"] = unnamed
    return sheets


def budget_cover(result: StoredRun) -> Cover:
    plan = overview(result)
    amounts = (views.with_unit(name, result, "money") for name in ("Spending", "Budget"))
    table = _table([views.period_word(result).title(), *amounts, "On what"], plan.years)
    sheets = {
        "The other sheets": '"orders" lists what to order, where and when, and "reasons" why. '
        '"spending" and "purchases" have the amounts. The rest is the plan in full.'
    }
    return Cover(plan.title, [plan.headline, *plan.warnings], table, plan.statements | sheets)


def _spending(result: StoredRun) -> pa.Table:
    """Fees, chassis, the budget and the discount have columns where the plan has them."""
    paid, nothing = spending(result), np.zeros(result.summary["periods"])
    columns = dict.fromkeys(("modules", "setup"), nothing)
    columns |= {kind.lower(): costs for kind, costs in paid.by_kind.items()}
    columns |= {"routing": columns.get("routing", nothing), "reroutes": paid.reroutes}
    columns["total"] = paid.total + paid.reroutes
    if paid.has_budget:
        if paid.reroutes.any():
            columns["total without reroutes"] = paid.total
        columns |= {"budget": paid.budget, "budget left": paid.budget - paid.total}
    if paid.is_discounted:
        sums = {name: costs for name, costs in columns.items() if not name.startswith("budget")}
        columns |= {
            f"discounted {name}": costs * paid.discount
            for name, costs in sums.items()
            if costs.any()
        }
    labels = [*map(str, views.period_labels(result)), "Total"]
    with_sums = {
        views.with_unit(name, result, "money"): pa.array(
            np.append(costs, costs.sum()), from_pandas=True
        )
        for name, costs in columns.items()
    }
    return pa.table({views.period_word(result): labels} | with_sums)


def _purchases(result: StoredRun) -> pa.Table:
    labels, ends = views.period_labels(result), views.link_ends(result)
    header = [views.period_word(result), "kind", "link", "source", "target"]
    header += [views.with_unit("module_capacity", result, "traffic"), "count"]
    header += [views.with_unit("cost", result, "money"), "module"]
    header += [views.with_unit("discounted cost", result, "money")]
    discount = views.column(result, "periods", "discount")
    found = (
        (
            labels[period - 1], kind.lower(), link, *(ends[link] if link else (name, None)),
            size, number, cost, link and name, cost * discount[period - 1],
        )
        for period, kind, link, size, number, cost, name in purchases(result)
    )  # fmt: skip
    table = _table(header, found)
    if not any(table["module"].to_pylist()):
        table = table.drop_columns("module")
    return table if result.summary["discount_rate"] else table.drop_columns(header[-1])


def _orders(result: StoredRun) -> pa.Table:
    labels = views.period_labels(result)
    header = ["order_in", "in_service_from", "module"]
    header += [views.with_unit("module_capacity", result, "traffic")]
    header += ["count", "link", "source", "target", "ports_at_each_end"]
    header += [views.with_unit(name, result, "money") for name in ("cost", "yearly_fee")]
    return _table(
        header, ((labels[paid - 1], labels[t - 1], *rest) for paid, t, *rest in orders(result))
    )


def _reasons(result: StoredRun) -> pa.Table:
    labels, found = views.period_labels(result), []
    header = ["in_service_from", "link", "bought", "needed_in", "if_this_fails"]
    header += [views.with_unit(name, result, "traffic") for name in ("load", "capacity_without")]
    installs = views.rows(result, "installs")
    for (period, link, size, number, _, _, name, *_), why in zip(
        installs, reasons(result), strict=True
    ):
        head = labels[period - 1], link, bought(number, size, name)
        needed = (
            (labels[why.period - 1], why.failure or "nothing", why.load, why.capacity)
            if why
            else (None,) * 4
        )
        found.append((*head, *needed, why and largest_in_words(why)))
    return _table([*header, "largest_demands"], found)


def _metrics(result: StoredRun) -> pa.Table:
    """Those that change come first."""
    found = (
        (e, new or OFF, old or OFF, "yes" if new != old else "no")
        for e, old, new in metrics_beside_given(result)
    )
    return text_table(
        ["link", "metric", "given", "changes"], sorted(found, key=lambda row: row[3] == "no")
    )


def _unnamed(result: StoredRun) -> pa.Table:
    """By these, `plan=` knows the rows of the input again after they have been sorted."""
    found = (
        (row.kind, row.name, row.source, row.target, trait, value)
        for row in ambiguous_rows(result.tables)
        for trait, value in row.traits.items()
    )
    return _table(["kind", "name", "source", "target", "trait", "value"], found)


def _with_sites(table: pa.Table, sites: Callable[[str, list[str]], list[str]]) -> pa.Table:
    paths = zip(table["demand"].to_pylist(), table["links"].to_pylist(), strict=True)
    visited = pa.array([path_cell(sites(*path)) for path in paths], pa.string())
    joined = pa.array(map(path_cell, table["links"].to_pylist()), pa.string())
    return (
        table.drop_columns("links").append_column("links", joined).append_column("sites", visited)
    )


def _reroutes(result: StoredRun, sites: Callable[[str, list[str]], list[str]]) -> pa.Table:
    found = (
        (period, name, *map(path_cell, (old, new, sites(name, old), sites(name, new))))
        for period, name, old, new in views.reroutes(result)
    )
    header = ["period", "demand", "links_before", "links_after", "sites_before", "sites_after"]
    table = _table(header, found)
    return table.set_column(0, "period", table["period"].cast(pa.int64()))


def _table(header: list[str], rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    return pa.table(dict(zip(header, map(list, columns), strict=True)))
