"""What a plan was made for, in words. They come from its tables, whatever the settings were."""

from collections import defaultdict

import numpy as np

from robnd.amounts import amount, counted, exact_percent
from robnd.analysis.opened_run import opened
from robnd.notices import listed
from robnd.report.words.comparisons import directions_in_words, sentence
from robnd.report.words.survival import limit_in_words
from robnd.store import views
from robnd.store.stored_run import StoredRun


def assumptions_in_words(result: StoredRun) -> str:
    directions = sentence(directions_in_words(opened(result).instance.network.link_model))
    return f"{forecast_in_words(result)} {protection_in_words(result)} {directions}".rstrip()


def forecast_in_words(result: StoredRun) -> str:
    periods = result.summary["periods"]
    traffic = result.tables["demands"]["volume"].to_numpy().reshape(periods, -1).sum(axis=1)
    unit = views.unit_after(result, "traffic")
    if periods == 1:
        return f"The total traffic is {amount(traffic[0])}{unit}."
    start, end = (views.period_name(result, period) for period in (1, periods))
    first, last = (amount(total) + unit for total in traffic[[0, -1]])
    change = views.column(result, "periods", "price_factor")[1] - 1
    verb = "rise" if change > 0 else "fall"
    prices = f"{verb} by {exact_percent(change)} per {views.period_word(result)}"
    later = result.tables["modules"]["later_prices"]
    others = ", except where the input lists them by period" * (later.null_count < len(later))
    return (
        f"The total traffic is {first} in {start} and {last} in {end}. "
        f"Prices {prices if change else 'stay the same'}{others}."
    )


def protection_in_words(result: StoredRun) -> str:
    sizes, deviations, shares = defaultdict(list), defaultdict(list), defaultdict(set)
    instance = opened(result).instance
    number = {link.name: n for n, link in enumerate(instance.network.links)}
    _, usual = opened(result).shares[-1].in_state(0)
    on_link = instance.busier_lane((usual > 0).sum(axis=0))
    by_period = [instance.bands.sizes_for(t, on_link) for t in range(instance.scenario.periods)]
    for name, band, deviation, _, period, count, share, _ in views.rows(result, "bands"):
        link = number[name]
        if on_link[link] or instance.bands.candidates[link]:
            sizes[band].append(int(by_period[(period or 1) - 1][link, band - 1]))
            shares[band].add(None if count else share)
        if deviation is not None:
            deviations[band].append(deviation)
    for _, band, deviation, _ in views.rows(result, "deviations"):
        deviations[band].append(deviation)
    bands = sorted(band for band, band_sizes in sizes.items() if any(band_sizes))
    safe = limit_in_words(instance.scenario.max_utilisation).capitalize()
    if not bands:
        return f"{safe} under that traffic, but no room is kept for more."
    if len(bands) > 4:
        return f"{safe} under any deviation that the plan's {len(bands)} bands allow."
    clauses = [_clause(sizes[band], shares[band], np.array(deviations[band])) for band in bands]
    at_once = ", all at once" * (len(bands) > 1)
    return f"{safe}, even if on that link {listed(clauses)}{at_once}."


def _clause(sizes: list[int], shares: set[float | None], deviations: np.ndarray) -> str:
    """A downward band is no allowance, but something that the plan counts on."""
    falls, (share, *others) = deviations.min() < 0, shares
    who, is_one = counted(max(sizes), "demand"), max(sizes) == 1
    if share and not others:
        who = "all demands" if share == 1 else f"{exact_percent(share)} of the demands"
        is_one = False
    elif min(sizes) < max(sizes):
        who += " (fewer on some links)"
    own = "the amount set for it" if is_one else "the amounts set for them"
    by = own if np.ptp(deviations) else exact_percent(deviations[0])
    if falls:
        return f"no more than {who} {'is' if is_one else 'are'} below the forecast by {by}"
    return f"{who} {'exceeds' if is_one else 'exceed'} the forecast by {by}"
