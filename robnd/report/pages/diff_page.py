"""The page that sets two plans side by side."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from robnd.amounts import signed
from robnd.problem.network import Network
from robnd.report.pages.page import Page
from robnd.report.plots import style
from robnd.report.plots.network_map import draw_network
from robnd.report.words.diff_summary import DiffSummary
from robnd.report.words.labels import unit_after
from robnd.store.locations import Location
from robnd.store.stored_instance import stored_network

_MOST_ROUTES = 1000


def write_diff_report(summary: DiffSummary, names: tuple[str, str], path: Location) -> Location:
    page = Page(path.parent, None)
    _, b = summary.diff.runs
    network = stored_network(b)
    more = summary.diff.more_capacity()
    unit = unit_after(b, "traffic")
    largest = np.abs(more).max()
    tips = [
        f"{link.name} ({link.source} – {link.target}): {signed(added, largest)}{unit}"
        for link, added in zip(network.links, more, strict=True)
    ]
    return page.write(
        "diff.html",
        path,
        summary=summary,
        name=network.name,
        names=names,
        routes=summary.routes(_MOST_ROUTES),
        changed_paths=len(summary.diff.changed_paths),
        map=page.figure("map", partial(_map, network, more), (9, 6.4)),
        colours=(style.RED, style.BLUE, style.PALE),
        tips=tips,
    )


def _map(network: Network, more: np.ndarray, ax: Axes) -> None:
    widths = 1 + 7 * np.sqrt(np.abs(more) / (np.abs(more).max() or 1))
    colours = np.select([more > 0, more < 0], [style.RED, style.BLUE], style.PALE)
    draw_network(network, ax, widths.tolist(), colours.tolist())
