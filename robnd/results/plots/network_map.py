"""The network in one period."""

from collections import Counter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import PercentFormatter

from robnd.results import views
from robnd.results.plots import layout
from robnd.results.plots.style import PALE, axes, label
from robnd.results.result import Result

_FONT = 8


def network_map(result: Result, ax: Axes | None = None, period: int | None = None) -> Axes:
    """Links are as wide as their capacity, and as dark as their worst case fills it."""
    ax, shown = axes(ax, 8, 6), views.checked_period(result, period) - 1
    names = views.column(result, "nodes", "node")
    number = {name: n for n, name in enumerate(names)}
    ends = np.array(
        [[number[n] for n in views.column(result, "links", end)] for end in ("source", "target")]
    ).T
    places, (widths, colours) = layout.positions(result, ends), strokes(result)
    drawn: Counter[tuple[int, ...]] = Counter()
    for link, pair in enumerate(map(tuple, np.sort(ends))):
        (a, b), nth = places[list(pair)], drawn[pair]
        drawn[pair] += 1
        bend = 0.14 * (-1) ** nth * ((nth + 1) // 2)  # keeps parallel links apart
        curve = Path(
            [a, (a + b) / 2 + bend * (b - a)[::-1] * (1, -1), b],
            [Path.MOVETO, Path.CURVE3, Path.CURVE3],
        )
        style = {"edgecolor": colours[shown][link], "linewidth": widths[shown][link]}
        ax.add_artist(PathPatch(curve, fill=False, capstyle="round", gid=f"link-{link}", **style))
    size = 22 if len(names) < 100 else 8
    ax.scatter(
        places[:, 0],
        places[:, 1],
        size,
        "white",
        edgecolors="black",
        linewidths=0.8,
        zorder=3,
        gid="nodes",
    )
    ax.margins(0.09, 0.05)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    bar = ax.figure.colorbar(
        _scale(result), ax=ax, location="bottom", shrink=0.5, aspect=30, pad=0.01
    )
    bar.set_label("Worst-case utilisation")
    bar.ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _name_nodes(ax, names, places, ends)
    return ax


def strokes(result: Result) -> tuple[list[list[float]], list[list[str]]]:
    """[periods][links] widths in points, and colours. All periods have one scale."""
    loads = views.link_loads(result)
    widest = 7 if loads.capacity.shape[1] < 150 else 4
    widths = 0.6 + widest * np.sqrt(loads.capacity / (loads.capacity.max() or 1))
    rgba = _scale(result).to_rgba(loads.utilisation)
    colours = [
        [to_hex(colour) if capacity else PALE for colour, capacity in zip(*row, strict=True)]
        for row in zip(rgba, loads.capacity, strict=True)
    ]
    return widths.round(2).tolist(), colours


def _scale(result: Result) -> ScalarMappable:
    loads = views.link_loads(result)
    lowest = loads.utilisation[loads.capacity > 0].min(initial=0.9)
    return ScalarMappable(Normalize(np.floor(10 * lowest) / 10, 1), colormaps["viridis_r"])


def _name_nodes(ax: Axes, names: list[str], places: np.ndarray, ends: np.ndarray) -> None:
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()  # settles the scale
    points, labels = ax.transData.transform(places) * 72 / figure.dpi, [label(n, 16) for n in names]
    sizes = np.array([(0.66 * _FONT * len(text) + 3, _FONT + 3) for text in labels])
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    for node, offset in layout.label_sides(points, sizes, ends).items():
        text = ax.annotate(labels[node], places[node], offset, textcoords="offset points", bbox=box)
        text.set(fontsize=_FONT, ha="center", va="center", in_layout=False)
