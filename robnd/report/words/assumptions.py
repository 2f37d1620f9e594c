"""What a plan was made for, in words. They come from its instance, whatever the settings were."""

import numpy as np

from robnd.amounts import amount, counted, exact_percent
from robnd.analysis.opened_run import opened
from robnd.notices import listed
from robnd.report.words.comparisons import directions_in_words, sentence
from robnd.report.words.labels import period_word, unit_after
from robnd.report.words.survival import limit_in_words
from robnd.store.stored_run import StoredRun

_MOST_BANDS = 4  # that a sentence spells out


def assumptions_in_words(result: StoredRun) -> str:
    directions = sentence(directions_in_words(opened(result).instance.network.link_model))
    return f"{_forecast(result)} {_protection(result)} {directions}".rstrip()


def _forecast(result: StoredRun) -> str:
    instance = opened(result).instance
    network = instance.network
    unit = unit_after(result, "traffic")
    totals = [amount(total) + unit for total in instance.traffic.volume.sum(axis=1)]
    if len(totals) == 1:
        return f"The total traffic is {totals[0]}."
    prices = "stay the same"
    if change := instance.scenario.price_factor - 1:
        verb = "rise" if change > 0 else "fall"
        prices = f"{verb} by {exact_percent(change)} per {period_word(result)}"
    if any(module.price_changes for link in network.links for module in link.modules):
        prices += ", except where the input lists them by period"
    return (
        f"The total traffic is {totals[0]} in {network.period_name(1)} and {totals[-1]} in "
        f"{network.period_name(len(totals))}. Prices {prices}."
    )


def _protection(result: StoredRun) -> str:
    instance = opened(result).instance
    bands = instance.bands
    _, usual = opened(result).shares[-1].in_state(0)
    on_link = instance.busier_lane((usual > 0).sum(axis=0))
    is_used = (on_link > 0) | (bands.candidates > 0)
    sizes = np.array([bands.sizes_for(t, on_link) for t in range(len(bands.size))])[:, is_used]
    shares = np.where(bands.least > 0, 0, bands.share)[:, is_used]
    clauses = [
        _clause(sizes[..., band], shares[..., band], bands.deviation[..., band])
        for band in np.flatnonzero(sizes.any(axis=(0, 1)))
    ]
    safe = limit_in_words(instance.scenario.max_utilisation).capitalize()
    if not clauses:
        return f"{safe} under that traffic, but no room is kept for more."
    if len(clauses) > _MOST_BANDS:
        return f"{safe} under any deviation that the plan's {len(clauses)} bands allow."
    at_once = ", all at once" if len(clauses) > 1 else ""
    return f"{safe}, even if on that link {listed(clauses)}{at_once}."


def _clause(sizes: np.ndarray, shares: np.ndarray, deviations: np.ndarray) -> str:
    """A downward band is no allowance, but something that the plan counts on."""
    who = counted(int(sizes.max()), "demand")
    is_one = sizes.max() == 1
    share = shares.max()
    if share and not np.ptp(shares):
        who = "all demands" if share == 1 else f"{exact_percent(share)} of the demands"
        is_one = False
    elif np.ptp(sizes):
        who += " (fewer on some links)"
    own = "the amount set for it" if is_one else "the amounts set for them"
    by = own if np.ptp(deviations) else exact_percent(deviations.max())
    if deviations.min() < 0:
        return f"no more than {who} {'is' if is_one else 'are'} below the forecast by {by}"
    return f"{who} {'exceeds' if is_one else 'exceed'} the forecast by {by}"
