"""The report of one run."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes

from robnd.amounts import amount, bought, exact_percent
from robnd.analysis.opened_run import opened
from robnd.analysis.reasons import largest_in_words, reasons
from robnd.analysis.spending import orders, purchases, spending
from robnd.problem.scenario import FITTING
from robnd.report.pages.failure_section import survival
from robnd.report.pages.page import Page, short
from robnd.report.pages.route_section import links_in_rows, routes
from robnd.report.plots import charts
from robnd.report.plots.network_map import draw_network, network_map, scale_colours, strokes
from robnd.report.summary import cost_of_limits
from robnd.report.text_tables import text_table
from robnd.report.words.comparisons import fault_in_words, saving, self_check_in_words
from robnd.report.words.igp import cost_under_igp, input_metrics
from robnd.report.words.overview import overview
from robnd.store import views
from robnd.store.keys import typed_settings
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun
from robnd.verify.metric_audit import metrics_beside_given

_QUANTITIES = "traffic", "money", "delay", "length"


def write_run_report(result: StoredRun, folder: Location, figures: str | None = None) -> Location:
    page, loads = Page(folder, figures), views.link_loads(result)
    if figures:  # the page has a table and a legend of its own
        page.figure("map", partial(network_map, result), (9, 6.4))
        page.figure("link-loads", partial(charts.link_loads, result), (5.4, 5.4))
    capacity = loads.capacity[-1].sum() or 1
    paths, failures = routes(result), survival(result)
    return page.write(
        "run.html",
        summary=result.summary,
        saving=saving(result.summary),
        cheapest_path_fault=fault_in_words(result, "cheapest_path"),
        protection=max(0, (loads.worst_case[-1] - loads.nominal[-1]).sum() / capacity),
        for_peaks=result.summary["uncertainty"] == "peak" and not len(result.tables["bands"]),
        map=page.figure("map", partial(_bare_map, result), (9, 6), is_saved=False),
        word=views.period_word(result),
        labels=views.period_labels(result),
        period_name=partial(views.period_name, result),
        unit=partial(views.unit_after, result),
        with_unit=lambda text, quantity: views.with_unit(text, result, quantity),
        notices=views.column(result, "notices", "text"),
        spending=page.figure("spending", partial(charts.spending, result)),
        convergence=page.figure("convergence", partial(charts.convergence, result)),
        paid=spending(result),
        limits=cost_of_limits(result),
        self_check=self_check_in_words(result.summary),
        overview=overview(result),
        under_igp=cost_under_igp(result),
        reasons=_reasons(result),
        metrics=_changed_metrics(result),
        input_metrics=partial(input_metrics, result),
        orders=orders(result),
        setups=[purchase for purchase in purchases(result) if purchase.kind == "Setup"],
        bought=bought,
        ends=views.link_ends(result),
        replays=[
            (summary, page.figure(f"replay {number}", partial(charts.replayed, table)))
            for number, (summary, table) in enumerate(views.kept_replays(folder), 1)
        ],
        routes=paths,
        survival=failures,
        settings=_settings(result),
        data=_links(result, loads) | _demands(result, paths) | {"failures": failures["states"]},
    )


def _bare_map(result: StoredRun, ax: Axes) -> None:
    look = strokes(views.link_loads(result))
    draw_network(result, ax, look.widths[-1], look.colours[-1])


def _reasons(result: StoredRun) -> pa.Table:
    labels, found = views.period_labels(result), []
    header = ["in service", "link", "bought", "needed in", "if this fails"]
    header += [views.with_unit(name, result, "traffic") for name in ("load", "capacity without it")]
    for row, why in zip(result.tables["installs"].to_pylist(), reasons(result), strict=True):
        what = bought(row["count"], row["module_capacity"], row["module"])
        cells = [f"no {views.period_word(result)}", "–", "–", "–", "–"]
        if why:
            usable = f" ({exact_percent(why.share)} usable)" if why.share < 1 else ""
            cells = [str(labels[why.period - 1]), why.failure or "nothing", amount(why.load)]
            cells += [amount(why.capacity) + usable, largest_in_words(why)]
        found.append((labels[row["period"] - 1], row["link"], what, *cells))
    return text_table([*header, "largest demands"], found)


def _changed_metrics(result: StoredRun) -> pa.Table:
    ends = views.link_ends(result)
    found = [
        (link, " – ".join(ends[link]), given or "no part", metric or "no part")
        for link, given, metric in metrics_beside_given(result)
        if given != metric
    ]
    return text_table(["link", "ends", "before", "in the plan"], found)


def _settings(result: StoredRun) -> dict[str, str]:
    """Those that have had an effect."""
    is_fitted = result.summary["uncertainty"] == "fitted"
    unused = [] if is_fitted else [f"uncertainty.{key}" for key in FITTING]
    unused += ["backup"] * (result.summary["failures"] == "none")
    settings = typed_settings(result.settings).items()
    return {key: value for key, value in settings if key not in unused and value != "null"}


def _links(result: StoredRun, loads: views.LinkLoads) -> dict[str, Any]:
    """For the page's script, as are the demands."""
    look, spent = strokes(loads), np.zeros(loads.capacity.shape)
    number = {link: n for n, link in enumerate(views.link_ends(result))}
    for period, kind, link, _, _, cost, _ in purchases(result):
        if link and kind != "Routing":
            spent[period - 1, number[link]] += cost
    failing = result.tables["loads"]["failure_load"]
    return {
        "nodes": views.column(result, "nodes", "node"),
        "links": [row[:3] for row in views.rows(result, "links")],
        "widths": look.widths,
        "scale": scale_colours(),
        "periods": [views.period_name(result, period + 1) for period in range(len(spent))],
        "units": {name: views.unit_after(result, name) for name in _QUANTITIES},
        "spent": short(spent),
        "failure_load": None
        if failing.null_count
        else short(failing.to_numpy().reshape(spent.shape)),
        "worst_failure": np.reshape(
            views.column(result, "loads", "worst_failure"), spent.shape
        ).tolist(),
        **{name: short(values) for name, values in loads._asdict().items()},
    }


def _demands(result: StoredRun, measures: dict[str, Any]) -> dict[str, Any]:
    """Those that have traffic. A path that is taken in several periods is stored once."""
    periods = result.summary["periods"]
    number = {link: n for n, link in enumerate(views.column(result, "links", "link"))}
    run = opened(result)
    if is_split := run.instance.follows_igp:
        usual = (shares.in_state(0)[1] for shares in run.shares)
        routing = [links for rows in usual for links in links_in_rows(run.instance, rows)]
    else:
        routing = [[number[e] for e in path] for path in views.column(result, "routing", "links")]
    paths: dict[tuple[int, ...], int] = {}
    taken = [paths.setdefault(tuple(path), len(paths)) for path in routing]
    demands = run.instance.demands
    place = {demand.name: n for n, demand in enumerate(demands)}
    backups: list[dict[int, list[int]]] = [{} for _ in range(periods)]
    for period, name, _, path in views.rows(result, "backups"):
        backups[period - 1].setdefault(place[name], []).append(
            paths.setdefault(tuple(number[link] for link in path), len(paths))
        )
    return {
        "is_split": is_split,
        "measure": measures["measure"],
        "delays": measures["delays"],
        "least": [measures["least"][demand.name] for demand in demands],
        "backups": backups,
        "demands": [(demand.name, demand.source, demand.target) for demand in demands],
        "volume": short(run.instance.traffic.volume),
        "paths": list(paths),
        "routing": np.reshape(taken, (periods, -1)).tolist(),
    }
