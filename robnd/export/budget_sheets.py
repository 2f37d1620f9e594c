"""A plan as the sheets of a budget, in the years and units of its input."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robnd.amounts import bought
from robnd.analysis.metric_changes import metrics_beside_given
from robnd.analysis.reasons import reasons
from robnd.analysis.spending import orders, payments, spending
from robnd.analysis.working_paths import SiteFinder, reroutes
from robnd.export.table_files import with_row_numbers_if_needed
from robnd.export.workbook import Cover
from robnd.formats.topology.metric_column import OFF
from robnd.problem.graph.named_paths import path_cell
from robnd.report.text_tables import text_table
from robnd.report.words.labels import period_word, with_unit
from robnd.report.words.overview import overview
from robnd.report.words.reason_table import largest_in_words
from robnd.store import views
from robnd.store.path_tables import stored_paths
from robnd.store.stored_run import StoredRun
from robnd.store.unnamed_rows import ambiguous_rows


def budget_sheets(result: StoredRun) -> dict[str, pa.Table]:
    sheets = {
        "spending": _spending(result),
        "purchases": _purchases(result),
        "summary": result.tables["summary"].drop_columns("settings"),
        **_plan_in_full(result),
        "orders": _orders(result),
        "reasons": _reasons(result),
    }
    if len(metrics := _metrics(result)):
        sheets["metrics"] = with_row_numbers_if_needed(metrics)
    if len(unnamed := _unnamed(result)):
        sheets["unnamed"] = unnamed
    return sheets


def budget_cover(result: StoredRun) -> Cover:
    plan = overview(result)
    amounts = (with_unit(name, result, "money") for name in ("Spending", "Budget"))
    table = _table([period_word(result).title(), *amounts, "On what"], plan.years)
    sheets = {
        "The other sheets": '"orders" lists what to order, where and when, and "reasons" why. '
        '"spending" and "purchases" have the amounts. The rest is the plan in full.'
    }
    return Cover(plan.title, [plan.headline, *plan.warnings], table, plan.statements | sheets)


def _plan_in_full(result: StoredRun) -> dict[str, pa.Table]:
    finder = SiteFinder(result)
    sheets = {name: result.tables[name] for name in ("installs", "loads")}
    if len(result.tables["chassis"]):
        sheets["chassis"] = result.tables["chassis"]
    sheets |= {name: _with_sites(result, name, finder) for name in ("routing", "backups")}
    sheets["reroutes"] = _reroutes(result, finder)
    if not views.first_year(result):
        return sheets
    years = result.tables["periods"]["year"]
    return {
        name: table.append_column("year", years.take(pc.subtract(table["period"], 1)))
        for name, table in sheets.items()
    }


def _spending(result: StoredRun) -> pa.Table:
    """Fees, chassis, the budget and the discount have columns where the plan has them."""
    paid = spending(result)
    nothing = np.zeros(result.summary["periods"])
    columns = dict.fromkeys(("modules", "setup"), nothing)
    columns |= {kind.lower(): costs for kind, costs in paid.by_kind.items()}
    columns |= {"routing": columns.get("routing", nothing), "reroutes": paid.reroutes}
    columns["total"] = paid.total + paid.reroutes
    if paid.has_budget:
        if paid.reroutes.any():
            columns["total without reroutes"] = paid.total
        columns |= {"budget": paid.budget, "budget left": paid.budget - paid.total}
    if paid.is_discounted:
        columns |= {
            f"discounted {name}": costs * paid.discount
            for name, costs in columns.items()
            if costs.any() and not name.startswith("budget")
        }
    sheet = {period_word(result): [*map(str, views.period_labels(result)), "Total"]}
    for name, costs in columns.items():
        with_sum = np.append(costs, costs.sum())
        sheet[with_unit(name, result, "money")] = pa.array(with_sum, from_pandas=True)
    return pa.table(sheet)


def _purchases(result: StoredRun) -> pa.Table:
    labels = views.period_labels(result)
    ends = views.link_ends(result)
    discount = views.column(result, "periods", "discount")
    paid = payments(result)
    columns: dict[str, list] = {
        period_word(result): [labels[p.period - 1] for p in paid],
        "kind": [p.kind.lower() for p in paid],
        "link": [p.link for p in paid],
        "source": [ends[p.link][0] if p.link else p.site for p in paid],
        "target": [ends[p.link][1] if p.link else None for p in paid],
        with_unit("module_capacity", result, "traffic"): [p.capacity for p in paid],
        "count": [p.number for p in paid],
        with_unit("cost", result, "money"): [p.cost for p in paid],
    }
    if any(p.module for p in paid):
        columns["module"] = [p.module for p in paid]
    if result.summary["discount_rate"]:
        discounted = [p.cost * discount[p.period - 1] for p in paid]
        columns[with_unit("discounted cost", result, "money")] = discounted
    return pa.table(columns)


def _orders(result: StoredRun) -> pa.Table:
    labels = views.period_labels(result)
    header = ["order_in", "in_service_from", "module"]
    header += [with_unit("module_capacity", result, "traffic")]
    header += ["count", "link", "source", "target", "ports_at_each_end"]
    header += [with_unit(name, result, "money") for name in ("cost", "yearly_fee")]
    labelled = (
        order._replace(paid=labels[order.paid - 1], in_service=labels[order.in_service - 1])
        for order in orders(result)
    )
    return _table(header, labelled)


def _reasons(result: StoredRun) -> pa.Table:
    labels = views.period_labels(result)
    header = ["in_service_from", "link", "bought", "needed_in", "if_this_fails"]
    header += [with_unit(name, result, "traffic") for name in ("load", "capacity_without")]
    found = []
    for row, why in zip(views.rows(result, "installs"), reasons(result), strict=True):
        need: tuple = (None,) * 5
        if why:
            failure = why.failure or "nothing"
            need = labels[why.period - 1], failure, why.load, why.capacity, largest_in_words(why)
        what = bought(row.count, row.module_capacity, row.module)
        found.append((labels[row.period - 1], row.link, what, *need))
    return _table([*header, "largest_demands"], found)


def _metrics(result: StoredRun) -> pa.Table:
    """Those that change come first."""
    found = [
        (row.link, row.planned or OFF, row.given or OFF, "yes" if row.is_changed else "no")
        for row in sorted(metrics_beside_given(result), key=lambda row: not row.is_changed)
    ]
    return text_table(["link", "metric", "given", "changes"], found)


def _unnamed(result: StoredRun) -> pa.Table:
    """By these, `plan=` knows the rows of the input again after they have been sorted."""
    found = (
        (row.kind, row.name, row.source, row.target, trait, value)
        for row in ambiguous_rows(result.tables)
        for trait, value in row.traits.items()
    )
    return _table(["kind", "name", "source", "target", "trait", "value"], found)


def _with_sites(result: StoredRun, name: str, finder: SiteFinder) -> pa.Table:
    paths = [path for path in stored_paths(result) if bool(path.rank) == (name == "backups")]
    links = pa.array([path_cell(path.links) for path in paths], pa.string())
    sites = pa.array([path_cell(finder.sites(p.demand, p.links)) for p in paths], pa.string())
    table = result.tables[name].drop_columns("links")
    return table.append_column("links", links).append_column("sites", sites)


def _reroutes(result: StoredRun, finder: SiteFinder) -> pa.Table:
    found = []
    for period, demand, before, after in reroutes(result):
        ways = before, after, finder.sites(demand, before), finder.sites(demand, after)
        found.append((period, demand, *map(path_cell, ways)))
    header = ["period", "demand", "links_before", "links_after", "sites_before", "sites_after"]
    table = _table(header, found)
    return table.set_column(0, "period", table["period"].cast(pa.int64()))


def _table(header: list[str], rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    return pa.table(dict(zip(header, map(list, columns), strict=True)))
