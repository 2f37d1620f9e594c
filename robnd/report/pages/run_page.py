"""The report of one run."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes

from robnd.amounts import bought
from robnd.analysis.metric_changes import metrics_beside_given
from robnd.analysis.opened_run import opened
from robnd.analysis.spending import orders, payments, spending
from robnd.problem.scenario import FITTING
from robnd.report.pages.failure_section import survival
from robnd.report.pages.page import Page, short
from robnd.report.pages.route_section import RouteSection
from robnd.report.plots import charts
from robnd.report.plots.network_map import draw_network, network_map, scale_colours, strokes
from robnd.report.summary import cost_of_limits
from robnd.report.text_tables import text_table
from robnd.report.words.comparisons import fault_in_words, saving, self_check_in_words
from robnd.report.words.igp import cost_under_igp, input_metrics
from robnd.report.words.labels import period_word, unit_after, with_unit
from robnd.report.words.overview import overview
from robnd.report.words.reason_table import reason_table
from robnd.store import views
from robnd.store.keys import typed_settings
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun

_QUANTITIES = "traffic", "money", "delay", "length"


def write_run_report(result: StoredRun, folder: Location, figures: str | None = None) -> Location:
    page = Page(folder, figures)
    if figures:  # the page has a table and a legend of its own
        page.figure("map", partial(network_map, result), (9, 6.4))
        page.figure("link-loads", partial(charts.link_loads, result), (5.4, 5.4))
    loads = views.link_loads(result)
    capacity = loads.capacity[-1].sum() or 1
    routes = RouteSection(result)
    failures = survival(result)
    has_paths = len(result.tables["routing"]) > 0
    script_data = {"has_paths": has_paths, "failures": failures["states"]}
    return page.write(
        "run.html",
        summary=result.summary,
        has_paths=has_paths,
        saving=saving(result.summary),
        cheapest_path_fault=fault_in_words(result, "cheapest_path"),
        protection=max(0, (loads.worst_case[-1] - loads.nominal[-1]).sum() / capacity),
        for_peaks=result.summary["uncertainty"] == "peak" and not len(result.tables["bands"]),
        map=page.figure("map", partial(_bare_map, result), (9, 6), is_saved=False),
        word=period_word(result),
        labels=views.period_labels(result),
        period_name=partial(views.period_name, result),
        unit=partial(unit_after, result),
        with_unit=lambda text, quantity: with_unit(text, result, quantity),
        notices=views.column(result, "notices", "text"),
        spending=page.figure("spending", partial(charts.spending, result)),
        convergence=page.figure("convergence", partial(charts.convergence, result)),
        paid=spending(result),
        limits=cost_of_limits(result),
        self_check=self_check_in_words(result.summary),
        overview=overview(result),
        under_igp=cost_under_igp(result),
        reasons=reason_table(result),
        metrics=_changed_metrics(result),
        input_metrics=partial(input_metrics, result),
        orders=orders(result),
        setups=[payment for payment in payments(result) if payment.kind == "Setup"],
        bought=bought,
        ends=views.link_ends(result),
        replays=[
            (summary, page.figure(f"replay {number}", partial(charts.replayed, table)))
            for number, (summary, table) in enumerate(views.kept_replays(folder), 1)
        ],
        routes=routes,
        survival=failures,
        settings=_settings(result),
        data=_links(result, loads) | routes.for_script() | script_data,
    )


def _bare_map(result: StoredRun, ax: Axes) -> None:
    look = strokes(views.link_loads(result))
    draw_network(opened(result).instance.network, ax, look.widths[-1], look.colours[-1])


def _changed_metrics(result: StoredRun) -> pa.Table:
    ends = views.link_ends(result)
    found = [
        (row.link, " – ".join(ends[row.link]), row.given or "no part", row.planned or "no part")
        for row in metrics_beside_given(result)
        if row.is_changed
    ]
    return text_table(["link", "ends", "before", "in the plan"], found)


def _settings(result: StoredRun) -> dict[str, str]:
    """Those that have had an effect."""
    unused = []
    if result.summary["uncertainty"] != "fitted":
        unused += [f"uncertainty.{key}" for key in FITTING]
    if result.summary["failures"] == "none":
        unused.append("backup")
    settings = typed_settings(result.settings).items()
    return {key: value for key, value in settings if key not in unused and value != "null"}


def _links(result: StoredRun, loads: views.LinkLoads) -> dict[str, Any]:
    """For the page's script."""
    instance = opened(result).instance
    network = instance.network
    number = {link.name: n for n, link in enumerate(network.links)}
    spent = np.zeros(loads.capacity.shape)
    for payment in payments(result):
        if payment.link and payment.kind != "Routing":
            spent[payment.period - 1, number[payment.link]] += payment.cost
    failure_load = views.by_period(result, "loads", "failure_load")
    return {
        "nodes": [node.name for node in network.nodes],
        "links": [(link.name, link.source, link.target) for link in network.links],
        "widths": strokes(loads).widths,
        "scale": scale_colours(),
        "periods": [network.period_name(period + 1) for period in range(len(spent))],
        "units": {name: unit_after(result, name) for name in _QUANTITIES},
        "spent": short(spent),
        "failure_load": short(failure_load) if instance.has_failures else None,
        "worst_failure": views.by_period(result, "loads", "worst_failure").tolist(),
        **{name: short(values) for name, values in loads._asdict().items()},
    }
