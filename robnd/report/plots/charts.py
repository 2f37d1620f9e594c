"""The charts of one run."""

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from robnd.analysis.spending import spending as spending_of
from robnd.report.plots import style
from robnd.report.plots.style import amounts, axes, label, legend_above
from robnd.report.words.labels import period_word, with_unit
from robnd.store import views
from robnd.store.stored_run import StoredRun

_FINDERS = {
    "ants": "ants",
    "rins": "mod-RINS",
    "cuts": "cuts",
    "lagrangian": "Lagrangian bound",
    "branch_and_cut": "branch-and-cut",
    "mip": "MIP",
    "relaxation": "relaxation",
    "cheapest_path": "cheapest path",
    "head_start": "before the start",
    "plan": "the given plan",
    "fewer_reroutes": "fewer reroutes",
}


def spending(result: StoredRun, ax: Axes | None = None) -> Axes:
    """What is paid in each period, undiscounted, against its budget."""
    ax = axes(ax)
    paid = spending_of(result)
    periods = views.period_labels(result)
    below = np.zeros(result.summary["periods"])
    for (kind, costs), (colour, _) in zip(paid.by_kind.items(), style.SERIES, strict=False):
        ax.bar(periods, costs, bottom=below, color=colour, label=kind)
        below = below + costs
    if paid.has_budget:
        left = np.subtract(periods, 0.5)
        right = np.add(periods, 0.5)
        ax.hlines(paid.budget, left, right, colors="black", linestyles="--", label="Budget")
        ax.set_ylim(0, 1.06 * max(np.nanmax(paid.budget), below.max()) or None)
    ax.set(
        xlabel=period_word(result).title(),
        ylabel=label(with_unit("Spending", result, "money")),
    )
    ax.set_xlim(periods[0] - 0.6, periods[-1] + 0.6)
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(amounts())
    legend_above(ax, 3)
    return ax


def link_loads(
    result: StoredRun, ax: Axes | None = None, period: int | None = None, most: int = 25
) -> Axes:
    """Nominal load, worst case and capacity of the `most` largest links."""
    ax = axes(ax, 5.4, 5.4)
    shown = views.checked_period(result, period) - 1
    loads = views.link_loads(result)
    names = views.column(result, "links", "link")
    links = np.argsort(-loads.capacity[shown], kind="stable")[:most][::-1]
    bars = (
        (loads.capacity, style.PALE, "Capacity"),
        (loads.worst_case, style.ORANGE, "Worst case"),
        (loads.nominal, style.BLUE, "Nominal"),
    )
    for values, colour, name in bars:
        ax.barh(range(len(links)), values[shown, links], color=colour, label=name)
    title = f"Load in {views.period_name(result, shown + 1)}"
    ax.set_yticks(range(len(links)), [label(names[link]) for link in links], fontsize=8)
    ax.set(xlabel=with_unit(title, result, "traffic"), ymargin=0.01)
    ax.xaxis.set_major_formatter(amounts())
    legend_above(ax, 3)
    return ax


def convergence(result: StoredRun, ax: Axes | None = None) -> Axes:
    """Cost and lower bound over time, marked by what found each gain."""
    ax = axes(ax)
    (seconds, cost, bound) = curves(result)
    ax.step(seconds, cost, where="post", color="black", linewidth=1, label="Cost")
    ax.step(seconds, bound, "--", where="post", color=style.GREY, linewidth=1, label="Bound")
    sources = np.array([*views.column(result, "trace", "source"), ""])
    changed = np.where(np.diff(cost, prepend=np.inf) == 0, bound, cost)
    changed = np.where(np.isnan(changed), bound, changed)
    for number, source in enumerate(dict.fromkeys([*_FINDERS, *sources[:-1]])):
        colour, marker = style.SERIES[min(number, len(style.SERIES) - 1)]
        if (is_from_source := sources == source).any():
            name = _FINDERS.get(source, source)
            ax.plot(
                seconds[is_from_source],
                changed[is_from_source],
                marker,
                color=colour,
                markersize=4.5,
                label=name,
            )
    ax.set(xlabel="Seconds", ylabel=_cost_label(result))
    ax.yaxis.set_major_formatter(amounts())
    legend_above(ax, 3)
    return ax


def curves(result: StoredRun) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Seconds, cost and bound to the end of the run. What is not yet known is NaN."""
    end = result.summary["earlier_seconds"] + result.summary["seconds"]
    steps = [(row.seconds, row.cost, row.lower_bound) for row in views.rows(result, "trace")]
    seconds, cost, bound = np.array([*steps, (end, result.cost, result.lower_bound)], float).T
    return seconds, cost, np.where(bound > 0, bound, np.nan)


def replayed(table: pa.Table, ax: Axes | None = None) -> Axes:
    """How full the fullest link is under each matrix of a replay."""
    ax = axes(ax)
    utilisation = table["utilisation"].to_numpy()
    fits = np.array(table["fits"])
    number = np.arange(len(fits)) + 1
    ax.plot(number[fits], utilisation[fits], ".", color=style.BLUE, markersize=4, label="Fits")
    ax.plot(number[~fits], utilisation[~fits], "x", color=style.RED, label="Overflows")
    ax.axhline(1, color=style.GREY, linewidth=1)
    ax.set(xlabel="Matrix", ylabel="Fullest link", ylim=(0, 1.08 * max(1, utilisation.max())))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    legend_above(ax, 2)
    return ax


def _cost_label(result: StoredRun) -> str:
    return label(with_unit("Cost", result, "money"))
