"""What a plan was made for, in words. They come from its tables, whatever the settings were."""

from collections import defaultdict

import numpy as np

from robnd.analysis.forwarding import forwarding
from robnd.analysis.stored_bands import StoredBands
from robnd.analysis.stored_routes import Topology
from robnd.analysis.wording import money
from robnd.store import views
from robnd.store.stored_run import StoredRun


def assumptions(result: StoredRun) -> str:
    return f"{_forecast(result)} {_protection(result)}"


def _forecast(result: StoredRun) -> str:
    periods = result.summary["periods"]
    traffic = result.tables["demands"]["volume"].to_numpy().reshape(periods, -1).sum(axis=1)
    unit = views.unit_after(result, "traffic")
    if periods == 1:
        return f"The plan is made for a total traffic of {money(traffic[0])}{unit}."
    start, end = (views.period_name(result, period) for period in (1, periods))
    first, last = (money(total, traffic.max()) + unit for total in traffic[[0, -1]])
    change = views.column(result, "periods", "price_factor")[1] - 1
    prices = (
        f"{'rise' if change > 0 else 'fall'} by {_percent(change)} per {views.period_word(result)}"
    )
    later = result.tables["modules"]["later_prices"]
    others = ", except where the input lists them by period" * (later.null_count < len(later))
    return (
        f"The plan is made for a total traffic of {first} in {start} and {last} in {end}, "
        f"and for prices that {prices if change else 'stay the same'}{others}."
    )


def _protection(result: StoredRun) -> str:
    sizes, deviations = defaultdict(list), defaultdict(list)
    stored, topology = StoredBands(result), Topology(result)
    carried = forwarding(result, topology, result.summary["periods"]).carried
    for link, band, deviation, _, period, *_ in views.rows(result, "bands"):
        on_it = max(len(carried[link, False]), len(carried[link, True]))
        if on_it or link in stored.candidates:
            sizes[band].append(stored.size(link, band, period, on_it))
        if deviation is not None:
            deviations[band].append(deviation)
    for _, band, deviation, _ in views.rows(result, "deviations"):
        deviations[band].append(deviation)
    bands = sorted(band for band, band_sizes in sizes.items() if any(band_sizes))
    share = views.column(result, "links", "max_utilisation")[0]
    safe = "No link overflows" if share == 1 else f"No link is over {_percent(share)} full"
    if not bands:
        return f"{safe} under that traffic, but there is no protection against more."
    if len(bands) > 4:
        return f"{safe} under any deviation that the plan's {len(bands)} bands allow."
    clauses = [_clause(sizes[band], np.array(deviations[band])) for band in bands]
    varies = any(min(sizes[band]) != max(sizes[band]) for band in bands)
    note = " Where there is a range, the number depends on the link or the period." * varies
    return f"{safe} if, on it, {', and '.join(clauses)}.{note}"


def _clause(sizes: list[int], deviations: np.ndarray) -> str:
    count = str(max(sizes)) if min(sizes) == max(sizes) else f"{min(sizes)}–{max(sizes)}"
    falls, is_one = deviations.min() < 0, count == "1"
    verb = ("fall" if falls else "rise") + "s" * is_one
    own = "the amount set for it" if is_one else "the amounts set for them"
    amount = own if np.ptp(deviations) else _percent(deviations[0])
    who = f"{'at least' if falls else 'at most'} {count} demand{'s' * (not is_one)}"
    return f"{who} {verb} by {amount}"


def _percent(share: float) -> str:
    return f"{100 * abs(share):.4g}%"
