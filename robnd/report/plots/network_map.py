"""The network in one period."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_hex
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import PercentFormatter

from robnd.problem.network import Network
from robnd.report.plots import map_layout
from robnd.report.plots.style import PALE, axes, label
from robnd.store import views
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun

_FONT = 8
_FILL = ListedColormap(colormaps["viridis_r"](np.linspace(0.15, 1, 200)))  # yellow would alarm


class Strokes(NamedTuple):
    """How the links are drawn. All periods have one scale."""

    widths: list[list[float]]  # [periods][links] in points
    colours: list[list[str]]  # [periods][links]
    scale: ScalarMappable


def network_map(result: StoredRun, ax: Axes | None = None, period: int | None = None) -> Axes:
    """Links are as wide as their capacity, and as dark as their worst case fills it."""
    ax = axes(ax, 8, 6)
    shown = views.checked_period(result, period) - 1
    look = strokes(views.link_loads(result))
    bar = ax.figure.colorbar(look.scale, ax=ax, location="bottom", shrink=0.5, aspect=30, pad=0.01)
    bar.set_label("Worst-case utilisation")
    bar.ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    draw_network(stored_network(result), ax, look.widths[shown], look.colours[shown])
    return ax


def draw_network(network: Network, ax: Axes, widths: list[float], colours: list[str]) -> None:
    names = [node.name for node in network.nodes]
    number = {name: n for n, name in enumerate(names)}
    ends = np.array([(number[link.source], number[link.target]) for link in network.links])
    places = map_layout.positions(network.nodes, ends)
    for link, curve in enumerate(_curves(places, ends)):
        stroke = {"edgecolor": colours[link], "linewidth": widths[link], "gid": f"link-{link}"}
        ax.add_artist(PathPatch(curve, fill=False, capstyle="round", **stroke))
    (x, y) = places.T
    size = 22 if len(names) < 100 else 8
    ax.scatter(x, y, size, "white", edgecolors="black", linewidths=0.8, zorder=3, gid="nodes")
    ax.margins(0.12, 0.07)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    _name_nodes(ax, names, places, ends)


def strokes(loads: views.LinkLoads) -> Strokes:
    lowest = loads.utilisation[loads.capacity > 0].min(initial=0.9)
    scale = ScalarMappable(Normalize(np.floor(10 * lowest) / 10, 1), _FILL)
    colours = [
        [to_hex(colour) if capacity else PALE for colour, capacity in zip(*row, strict=True)]
        for row in zip(scale.to_rgba(loads.utilisation), loads.capacity, strict=True)
    ]
    return Strokes(link_widths(loads.capacity), colours, scale)


def link_widths(capacity: np.ndarray) -> list[list[float]]:
    """[periods][links] in points."""
    widest = 7 if capacity.shape[1] < 150 else 4
    return (0.6 + widest * np.sqrt(capacity / (capacity.max() or 1))).round(2).tolist()


def scale_colours() -> list[str]:
    """For a page's script, from light to dark."""
    return [to_hex(_FILL(n / 40)) for n in range(41)]


def _curves(places: np.ndarray, ends: np.ndarray) -> Iterator[Path]:
    """One for each link. Parallel links bend apart."""
    drawn: Counter[tuple[int, ...]] = Counter()
    for pair in map(tuple, np.sort(ends)):
        (a, b) = places[list(pair)]
        nth = drawn[pair]
        drawn[pair] += 1
        bend = 0.14 * (-1) ** nth * ((nth + 1) // 2)
        middle = (a + b) / 2 + bend * (b - a)[::-1] * (1, -1)
        yield Path([a, middle, b], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _name_nodes(ax: Axes, names: list[str], places: np.ndarray, ends: np.ndarray) -> None:
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()  # settles the scale
    points = ax.transData.transform(places) * 72 / figure.dpi
    labels = [label(n, 16) for n in names]
    sizes = np.array([(0.66 * _FONT * len(text) + 3, _FONT + 3) for text in labels])
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    frame = ax.bbox.get_points() * 72 / figure.dpi
    for node, offset in map_layout.label_sides(points, sizes, ends, frame).items():
        text = ax.annotate(labels[node], places[node], offset, textcoords="offset points", bbox=box)
        text.set(fontsize=_FONT, ha="center", va="center", in_layout=False)
