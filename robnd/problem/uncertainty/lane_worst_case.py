"""The worst case of any set of demands on one lane, with band sizes that follow their number."""

import numpy as np

from robnd.kernels import allocating_helper, helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, span, whole
from robnd.problem.uncertainty.assignment import assign


class CandidateLinks(Struct):
    """The links of each demand's candidates."""

    start: Ints  # [demands + 1]
    link: Ints


class PeriodBands(Struct):
    """One period of `Bands`."""

    deviation: Floats  # [demands or 1, bands]
    size: Ints  # [links, bands]
    least: Ints  # [links, bands]
    share: Floats  # [links, bands]
    per_root: Floats  # [bands]
    downward: Flags  # [bands]
    candidates: Ints  # [links]
    candidate_links: CandidateLinks | None  # None where the bands are proportional


@allocating_helper
def lane_worst_case(
    bands: PeriodBands, lane: int, demands: Ints, volumes: Floats, duals: Floats
) -> float:
    """Of `demands` with these falling `volumes`. Fills in `duals` [bands], which are the w."""
    link = lane % len(bands.candidates)
    load = 0.0
    for volume in volumes:
        load += volume
    return load + _rise(bands, bands.candidate_links, link, demands, volumes, duals)


@allocating_helper
def _rise(
    bands: PeriodBands,
    own: CandidateLinks | None,
    link: int,
    demands: Ints,
    volumes: Floats,
    duals: Floats,
) -> float:
    """`own` is an argument, so that only one branch is compiled."""
    if own is None:
        return _by_sorting(bands, link, volumes, duals)
    return _by_assignment(bands, own, link, demands, volumes, duals)


@helper
def _size(bands: PeriodBands, link: int, band: int, demands: int) -> int:
    size = whole(bands.size[link, band])
    k = max(demands, 1)
    if k > bands.candidates[link] and not bands.downward[band]:
        grown = max(bands.share[link, band] * k, bands.per_root[band] * np.sqrt(k))
        size = max(size, whole(min(k, max(np.ceil(grown - 1e-9), bands.least[link, band]))))
    return size


@helper
def _by_sorting(bands: PeriodBands, link: int, volumes: Floats, duals: Floats) -> float:
    """A band's dual follows from a volume between its last demand's and the next one's."""
    rise = 0.0
    at = 0
    deviation = bands.deviation[0]
    for band in range(len(deviation)):
        end = at + _size(bands, link, band, len(volumes))
        for volume in volumes[at:end]:
            rise += deviation[band] * volume
        at = end
        duals[band] = 0.0 if end else 1e30
        if 0 < end < len(volumes):
            duals[band] = (volumes[end - 1] + volumes[end]) / 2
    below = below_dual = 0.0
    for band in range(len(deviation) - 1, -1, -1):
        duals[band] = below_dual = below_dual + (deviation[band] - below) * duals[band]
        below = deviation[band]
    return rise


@allocating_helper
def _by_assignment(
    bands: PeriodBands,
    own: CandidateLinks,
    link: int,
    demands: Ints,
    volumes: Floats,
    duals: Floats,
) -> float:
    """Candidates that are elsewhere fill the downward bands for free."""
    count = len(duals)
    sizes = np.empty(len(duals), np.int32)
    must_fill = 0
    for band in range(count):
        sizes[band] = _size(bands, link, band, len(demands))
        must_fill += sizes[band] * bands.downward[band]
    gain = np.zeros((len(demands) + must_fill, count + 1))
    elsewhere = bands.candidates[link]
    for item, demand in enumerate(demands):
        is_candidate = False
        for entry in span(own.start, demand):
            is_candidate |= own.link[entry] == link
        elsewhere -= is_candidate
        for band in range(count):
            rise = volumes[item] * bands.deviation[demand % len(bands.deviation), band]
            gain[item, band] = -np.inf if bands.downward[band] and not is_candidate else rise
    gain = gain[: len(demands) + min(must_fill, elsewhere)]
    total = 0.0
    for item, band in enumerate(assign(gain, sizes, bands.downward, duals)):
        total += gain[item, band]
    return total
