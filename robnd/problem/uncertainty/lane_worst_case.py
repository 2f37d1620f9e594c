"""The worst case of any set of demands on one lane, with band sizes that follow their number."""

from typing import NamedTuple

import numpy as np

from robnd.kernels import allocating_helper, specialised
from robnd.problem.arrays import Flags, Floats, Ints, span, whole
from robnd.problem.uncertainty.assignment import assign


class PeriodBands(NamedTuple):
    """One period of `Bands`, with its volumes."""

    volume: Floats  # [demands]
    peak: Floats  # [demands] in the highest band
    deviation: Floats  # [demands or 1, bands]
    size: Ints  # [links, bands]
    least: Ints  # [links, bands]
    share: Floats  # [links, bands]
    per_root: Floats  # [bands]
    downward: Flags  # [bands]
    candidates: Ints  # [links]


class CandidateLinks(NamedTuple):
    """The links of each demand's candidates. Kernels get None where the bands are proportional."""

    start: Ints  # [demands + 1]
    link: Ints


@allocating_helper
def lane_worst_case(
    bands: PeriodBands, own: CandidateLinks | None, link: int, demands: Ints, duals: Floats
) -> float:
    """`demands` are by falling volume. Fills in `duals` [bands], the w of the compact model."""
    load = 0.0
    for demand in demands:
        load += bands.volume[demand]
    if own is None:
        return load + _by_sorting(bands, link, demands, duals)
    return load + _by_assignment(bands, own, link, demands, duals)


@specialised
def _size(bands: PeriodBands, link: int, band: int, demands: int) -> int:
    size, k = whole(bands.size[link, band]), max(demands, 1)
    if k > bands.candidates[link] and not bands.downward[band]:
        grown = max(bands.share[link, band] * k, bands.per_root[band] * np.sqrt(k))
        size = max(size, whole(min(k, max(np.ceil(grown - 1e-9), bands.least[link, band]))))
    return size


@specialised
def _by_sorting(bands: PeriodBands, link: int, demands: Ints, duals: Floats) -> float:
    """A band's dual follows from a volume between its last demand's and the next one's."""
    rise, at, deviation = 0.0, 0, bands.deviation[0]
    for band in range(len(deviation)):
        end = at + _size(bands, link, band, len(demands))
        for demand in demands[at:end]:
            rise += deviation[band] * bands.volume[demand]
        at, duals[band] = end, 0.0 if end else 1e30
        if 0 < end < len(demands):
            duals[band] = (bands.volume[demands[end - 1]] + bands.volume[demands[end]]) / 2
    below = below_dual = 0.0
    for band in range(len(deviation) - 1, -1, -1):
        duals[band] = below_dual = below_dual + (deviation[band] - below) * duals[band]
        below = deviation[band]
    return rise


@allocating_helper
def _by_assignment(
    bands: PeriodBands, own: CandidateLinks, link: int, demands: Ints, duals: Floats
) -> float:
    """Candidates that are elsewhere fill the downward bands for free."""
    count, sizes, must_fill = len(duals), np.empty(len(duals), np.int32), 0
    for band in range(count):
        sizes[band] = _size(bands, link, band, len(demands))
        must_fill += sizes[band] * bands.downward[band]
    gain, elsewhere = np.zeros((len(demands) + must_fill, count + 1)), bands.candidates[link]
    for item, demand in enumerate(demands):
        is_candidate = False
        for entry in span(own.start, demand):
            is_candidate |= own.link[entry] == link
        elsewhere -= is_candidate
        for band in range(count):
            rise = bands.volume[demand] * bands.deviation[demand % len(bands.deviation), band]
            gain[item, band] = -np.inf if bands.downward[band] and not is_candidate else rise
    gain, total = gain[: len(demands) + min(must_fill, elsewhere)], 0.0
    for item, band in enumerate(assign(gain, sizes, bands.downward, duals)):
        total += gain[item, band]
    return total
