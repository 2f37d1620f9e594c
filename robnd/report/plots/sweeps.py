"""The charts of many runs. Each takes runs of one instance, or those that it is to mix.

They show what each run has found within its time limit.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from robnd.analysis.statistics.study import run_of
from robnd.analysis.statistics.time_limit import LATE, within_time_limit
from robnd.errors import InputError, suggestion
from robnd.report.plots.studies import median_costs
from robnd.report.plots.style import (
    BLUE,
    GREY,
    SERIES,
    axes,
    label,
    legend_entry,
    with_costs_and_legend,
)
from robnd.store.keys import beyond_labels, differences, name_from, told_apart, typed_settings
from robnd.store.stored_run import StoredRun


def cost_by_setting(
    results: Sequence[StoredRun], ax: Axes | None = None, key: str | None = None
) -> Axes:
    """The mean cost for each value of a setting, with the range over the seeds.

    The default `key` is the first setting in which the runs differ.
    """
    results = _in_time(results)
    key = key or next(iter(swept_keys(results)), "seed")
    ax = axes(ax)
    values = [typed_settings(result.settings).get(key, "") for result in results]
    if not any(values):
        hint = suggestion(key, typed_settings(results[0].settings))
        raise InputError(f'"{key}" is not a setting.{hint}')
    places = list(dict.fromkeys(values))
    with suppress(ValueError):  # names keep their order
        places = sorted(places, key=float)
    series: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for result, value, name in zip(results, values, names_of(results, key), strict=True):
        series[name][places.index(value)].append(result.cost)
    for number, (name, costs) in enumerate(series.items()):
        colour, marker = SERIES[number % len(SERIES)]
        at = [place + 0.5 * (number + 0.5) / len(series) - 0.25 for place in costs]
        ax.vlines(at, list(map(min, costs.values())), list(map(max, costs.values())), colour)
        ax.plot(
            at, list(map(fmean, costs.values())), marker, color=colour, label=legend_entry(name)
        )
    ax.set_xticks(range(len(places)), [label(value, 16) for value in places])
    is_crowded = sum(len(value) + 2 for value in places) > 45
    ax.tick_params("x", labelrotation=30 if is_crowded else 0)
    ax.set(xlabel=label(key, 40), ylabel="Cost: mean and range", xlim=(-0.5, len(places) - 0.5))
    return with_costs_and_legend(ax, list(series))


def convergences(results: Sequence[StoredRun], ax: Axes | None = None) -> Axes:
    """The cost over time: for the seeds of each setting, their median and their range."""
    results = _in_time(results)
    named = zip(results, names_of(results), strict=True)
    return median_costs([run_of(result, "", name) for result, name in named], ax)


def price_of_robustness(results: Sequence[StoredRun], ax: Axes | None = None) -> Axes:
    """What each protection costs above the cheapest one, with the range over the runs."""
    results = _in_time(results)
    ax = axes(ax)
    costs = defaultdict(list)
    named = differences([{"uncertainty": result.settings["uncertainty"]} for result in results])
    for result, name in zip(results, named, strict=True):
        costs[", ".join(name.values()) or result.summary["uncertainty"]].append(result.cost)
    ranked = sorted(costs.items(), key=lambda item: fmean(item[1]))
    least = fmean(ranked[0][1]) or 1
    for place, (_, runs) in enumerate(ranked):
        low, mean, high = (pick(runs) / least - 1 for pick in (min, fmean, max))
        ax.barh(place, mean, color=BLUE)
        ax.hlines(place, low, high, GREY)
        ax.annotate(f"+{mean:.1%}", (high, place), (4, 0), textcoords="offset points", va="center")
    ax.set_yticks(range(len(ranked)), [label(name) for name, _ in ranked])
    ax.set(xlabel=f"Cost above that of {label(ranked[0][0])}", xmargin=0.2)
    ax.set_xlim(left=0)
    ax.locator_params("x", nbins=5)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def swept_keys(results: Sequence[StoredRun]) -> list[str]:
    return [key for key in differences([result.settings for result in results])[0] if key != "seed"]


def names_of(results: Sequence[StoredRun], *without: str) -> list[str]:
    """The settings that tell each run from the others, but for its seed."""
    found = beyond_labels([{**result.settings, "seed": None} for result in results])
    found = told_apart(found, [result.summary for result in results], "parts_hash")
    return [name_from({key: own[key] for key in own if key not in without}) for own in found]


def _in_time(results: Sequence[StoredRun]) -> Sequence[StoredRun]:
    found = [run for run in map(within_time_limit, results) if run.summary["status"] != LATE]
    if not found:
        raise InputError("None of these runs had a plan within its time limit: give them longer.")
    return found
