"""The charts that set a study's variants side by side."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from robnd.analysis.statistics.measures import Trace
from robnd.analysis.statistics.study import TARGET, Run, Study
from robnd.report.plots.style import (
    SERIES,
    axes,
    label,
    legend_above,
    legend_entry,
    with_costs_and_legend,
)
from robnd.report.words.study_tables import time_to_target
from robnd.store.stored_run import StoredRun
from robnd.store.views import grouped

_EARLY = 0.1  # the share of a run whose costs may lie above the chart
_DASHES = "-", "--", "-.", ":"


def performance_profile(results: Sequence[StoredRun] | Study, ax: Axes | None = None) -> Axes:
    """For each variant, the share of the instances on which its mean cost is near the best."""
    study = results if isinstance(results, Study) else Study(results)
    ax = _rising_steps({name: study.excesses(name) for name in study.variants}, ax, 0.001)
    ax.set_xscale("symlog", linthresh=0.001)
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.set(xlabel="Mean cost above that of the best variant", ylabel="Share of the instances")
    return ax


def times_to_target(
    results: Sequence[StoredRun] | Study, ax: Axes | None = None, target: float = TARGET
) -> Axes:
    """For each variant, the share of its runs that have come so near the best known cost."""
    study = results if isinstance(results, Study) else Study(results, target)
    times: dict[str, list[float]] = {name: [] for name in study.variants}
    for run in study.runs:
        times[run.variant].append(time_to_target(study, run))
    ax = _rising_steps(times, ax, max(run.seconds for run in study.runs) or 1)
    ax.set(xlabel="Seconds", ylabel=f"Runs within {100 * study.target:g}% of the best known")
    return ax


def median_costs(runs: Sequence[Run], ax: Axes | None = None) -> Axes:
    """For each variant, the median cost over time, in a band from its best run to its worst."""
    ax = axes(ax)
    variants = grouped((run.variant, run.trace) for run in runs)
    later: list[float] = []
    for number, (name, traces) in enumerate(variants.items()):
        seconds, costs = _costs_over_time(traces)
        colour, marker = SERIES[number % len(SERIES)]
        ax.fill_between(
            seconds, costs.min(0), costs.max(0), step="post", color=colour, alpha=0.2, linewidth=0
        )
        (line,) = ax.step(seconds, np.median(costs, 0), where="post", color=colour, linewidth=1.2)
        line.set(marker=marker, markevery=[-1], label=legend_entry(name))
        first = max(0, np.searchsorted(seconds, _EARLY * seconds[-1], "right") - 1)
        later += costs[:, first:].ravel().tolist()
    if (spread := np.ptp(later)) > 0:  # the first plans would leave no room for what differs
        ax.set_ylim(min(later) - 0.1 * spread, min(max(later) + spread, ax.get_ylim()[1]))
    ax.set(xlabel="Seconds", ylabel="Cost: median and range")
    return with_costs_and_legend(ax, list(variants))


def _costs_over_time(traces: list[Trace]) -> tuple[np.ndarray, np.ndarray]:
    """The seconds at which any run changes, from when all have a plan, and [runs, those] costs."""
    steps = [np.transpose(trace) for trace in traces]
    seconds = np.unique(np.concatenate([at for at, _ in steps]))
    seconds = seconds[seconds >= max(at[0] for at, _ in steps)]
    costs = [cost[np.searchsorted(at, seconds, "right") - 1] for at, cost in steps]
    return seconds, np.array(costs)


def _rising_steps(values: dict[str, list[float]], ax: Axes | None, least_end: float) -> Axes:
    """The share of each series that is at most x."""
    finite = {name: sorted(filter(math.isfinite, series)) for name, series in values.items()}
    ax = axes(ax)
    end = max([least_end, *(1.2 * x for series in finite.values() for x in series)])
    for number, (name, series) in enumerate(finite.items()):
        shares = [count / len(values[name]) for count in range(len(series) + 1)]
        colour = SERIES[number % len(SERIES)][0]
        dashes = _DASHES[number % len(_DASHES)]
        ax.step(
            [0, *series, end],
            [*shares, shares[-1]],
            dashes,
            where="post",
            color=colour,
            label=label(name, 60),
            clip_on=False,
        )
    ax.set(xlim=(0, end), ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if len(values) <= len(SERIES):
        legend_above(ax, max(1, 46 // (max(map(len, values)) + 4)))
    return ax
