"""What the plots share. The colours are Okabe and Ito's, for colour-blind readers."""

import re
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, Formatter

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PINK = "#CC79A7"
GREY = "#555555"
PALE = "#CCCCCC"
_COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PINK, "black", GREY)
_MARKERS = "os^DvPX*"
SERIES = [(_COLOURS[n % 8], _MARKERS[(n + n // 8) % 8]) for n in range(16)]


def axes(ax: Axes | None, width: float = 5.4, height: float = 3.6) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def amounts() -> Formatter:
    return EngFormatter(sep="")


def label(name: str, most: int = 24) -> str:
    """A user's name as a short label, which matplotlib will not take for a formula."""
    name = re.sub(r"deviation:|share:|count:|[][]", "", name) if "deviation:" in name else name
    short = name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
    return "".join(c if c.isprintable() else " " for c in short).replace("$", r"\$")


def legend_above(ax: Axes, columns: int) -> None:
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    place["fontsize"] = 8 if len(ax.get_legend_handles_labels()[1]) > 9 else None
    ax.legend(ncols=columns, frameon=False, columnspacing=1, handletextpad=0.4, **place)


def legend_entry(name: str) -> str:
    """For a legend: on as many lines as its settings need."""
    return textwrap.fill(" ".join(label(part, 44) for part in name.split(" ")), 44)


def with_costs_and_legend(ax: Axes, names: list[str]) -> Axes:
    ax.yaxis.set_major_formatter(amounts())
    if 1 < len(names) <= len(SERIES):
        legend_above(ax, max(1, 46 // (max(map(len, names)) + 4)))
    return ax
