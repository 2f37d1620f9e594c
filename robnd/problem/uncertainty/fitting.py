"""The bands that measured traffic calls for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.network import BandRule, Demand
from robnd.problem.scenario import Uncertainty

COVERING = 0.5  # from this protection on, the set must cover every matrix
_SURPRISE = 0.99  # at that protection. The very largest burst may be a fault of the measurement.
_PER_ROOT = 0.2  # the size of the band at the peaks over √n, as peaks add up like √n


class Matrices(NamedTuple):
    times: list[str]
    pairs: list[tuple[str, str]]  # source and target; each has traffic at some time
    volume: Floats  # [times, pairs]
    gaps: int = 0  # the empty matrices that were left out


def fitted_deviations(volume: Floats, uncertainty: Uncertainty) -> Floats:
    """[demands, bands] as fractions of the mean, the highest band first."""
    mean = volume.mean(axis=0)
    levels = sorted(set(uncertainty.levels), reverse=True)
    rises = [np.quantile(volume, level, axis=0) - mean for level in levels]
    if peak_band(uncertainty):  # a quiet demand may yet burst as others have
        rises.insert(0, np.maximum(rises[0], np.quantile(rises[0], _surprise(uncertainty))))
    return (np.maximum(rises, 0) / mean).T


def fitted_rules(demands: tuple[Demand, ...], deviations: Floats) -> Iterator[BandRule]:
    """The bands are empty as yet."""
    for band, by_demand in enumerate(deviations.T):
        yield BandRule(str(band), count=0)
        for demand, deviation in zip(demands, by_demand, strict=True):
            yield BandRule(str(band), deviation, demand=demand.name)


def sizes_per_root(uncertainty: Uncertainty) -> Floats:
    """[bands] each holds twice as many as the one above.

    The default surprise reaches every demand's peak too, and takes the place of the first peaks.
    It costs the same on any link in use, so the lower bands are wider: else a plan would save it
    by crowding the demands on a few links.
    """
    odds = uncertainty.protection / max(1 - uncertainty.protection, 1e-9)
    sizes = _PER_ROOT * odds * 2.0 ** np.arange(len(set(uncertainty.levels)))
    if uncertainty.surprise is None:
        sizes = np.append(_PER_ROOT * max(0, odds - 2), 2 * sizes[1:])
    return np.append([0] * peak_band(uncertainty), sizes)


def peak_band(uncertainty: Uncertainty) -> int:
    """The number of the band at the peaks. The band of surprises lies above it."""
    return int(_surprise(uncertainty) > 0)


def _surprise(uncertainty: Uncertainty) -> float:
    by_protection = _SURPRISE * min(1, uncertainty.protection / COVERING)
    return by_protection if uncertainty.surprise is None else uncertainty.surprise
