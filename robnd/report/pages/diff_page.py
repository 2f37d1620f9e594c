"""The page that sets two plans side by side."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from robnd.amounts import signed
from robnd.report.pages.page import Page
from robnd.report.plots import style
from robnd.report.plots.network_map import draw_network
from robnd.report.words.diff import Diff
from robnd.store import views
from robnd.store.locations import Location

_ROUTES = 1000  # rows shown


def write_diff_report(diff: Diff, names: tuple[str, str], path: Location) -> Location:
    page, more, b = Page(path.parent, None), diff.more_capacity(), diff.runs[1]
    unit, largest = views.unit_after(b, "traffic"), np.abs(more).max()
    tips = [
        f"{link} ({' – '.join(ends)}): {signed(added, largest)}{unit}"
        for (link, ends), added in zip(views.link_ends(b).items(), more, strict=True)
    ]
    return page.write(
        "diff.html",
        path,
        diff=diff,
        names=names,
        routes=diff.routes(_ROUTES),
        map=page.figure("map", partial(_map, diff, more), (9, 6.4)),
        colours=(style.RED, style.BLUE, style.PALE),
        tips=tips,
    )


def _map(diff: Diff, more: np.ndarray, ax: Axes) -> None:
    widths = 1 + 7 * np.sqrt(np.abs(more) / (np.abs(more).max() or 1))
    colours = np.select([more > 0, more < 0], [style.RED, style.BLUE], style.PALE)
    draw_network(diff.runs[1], ax, widths.tolist(), colours.tolist())
