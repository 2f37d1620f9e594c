"""The report of one run."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from robnd.results import views
from robnd.results.keys import typed_settings
from robnd.results.plots import charts
from robnd.results.plots.network_map import network_map, strokes
from robnd.results.report.page import Page
from robnd.results.result import Result

_FITTING = "uncertainty.protection", "uncertainty.surprise", "uncertainty.levels"


def write_run_report(result: Result, folder: Path, figures: str | None = None) -> Path:
    page, loads = Page(folder, figures), views.link_loads(result)
    if figures:  # the page has a table in its place
        page.figure("link-loads", partial(charts.link_loads, result), (5.4, 5.4))
    baseline, capacity = result.summary["cheapest_path_cost"], loads.capacity[-1].sum() or 1
    unused = () if result.summary["uncertainty"] == "fitted" else _FITTING
    return page.write(
        "run.html",
        summary=result.summary,
        saving=None if baseline is None else 1 - result.cost / baseline if baseline else 0,
        protection=max(0, (loads.worst_case[-1] - loads.nominal[-1]).sum() / capacity),
        for_peaks=result.summary["uncertainty"] == "peak" and not len(result.tables["bands"]),
        map=page.figure("map", partial(network_map, result), (9, 6.4)),
        spending=page.figure("spending", partial(charts.spending, result)),
        convergence=page.figure("convergence", partial(charts.convergence, result)),
        totals=views.spending(result),
        installs=result.tables["installs"].to_pylist(),
        replays=[
            (summary, page.figure(f"replay {number}", partial(charts.replayed, table)))
            for number, (summary, table) in enumerate(views.kept_replays(folder), 1)
        ],
        settings={
            key: value
            for key, value in typed_settings(result.settings).items()
            if key not in unused
        },
        data=_for_the_script(result, loads),
    )


def _for_the_script(result: Result, loads: views.LinkLoads) -> dict[str, Any]:
    links, (widths, colours) = result.tables["links"].to_pylist(), strokes(result)
    number, periods = {link["link"]: n for n, link in enumerate(links)}, result.summary["periods"]
    paths: dict[tuple[str, ...], int] = {}
    taken = [
        paths.setdefault(tuple(path), len(paths))
        for path in views.column(result, "routing", "links")
    ]
    routed = views.column(result, "routing", "demand")[: len(taken) // periods]
    table = result.tables["demands"]
    demands = {
        row["demand"]: (n, row) for n, row in enumerate(table[: len(table) // periods].to_pylist())
    }
    volume = (
        table["volume"].to_numpy().reshape(periods, -1)[:, [demands[name][0] for name in routed]]
    )
    return {
        "nodes": views.column(result, "nodes", "node"),
        "links": [(link["link"], link["source"], link["target"]) for link in links],
        "widths": widths,
        "colours": colours,
        **{name: _short(values) for name, values in loads._asdict().items()},
        "demands": [
            (name, demands[name][1]["source"], demands[name][1]["target"]) for name in routed
        ],
        "volume": _short(volume),
        "paths": [[number[link] for link in path] for path in paths],
        "routing": np.reshape(taken, (periods, -1)).tolist(),
    }


def _short(values: np.ndarray) -> list[list[float]]:
    return [[float(f"{value:.6g}") for value in row] for row in values.tolist()]
