"""The bands that measured traffic calls for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.network import BandRule, Demand
from robnd.problem.scenario import Scenario


class Matrices(NamedTuple):
    times: list[str]
    pairs: list[tuple[str, str]]  # source and target; each has traffic at some time
    volume: Floats  # [times, pairs]
    gaps: int = 0  # the empty matrices that were left out


def fitted_rules(
    demands: tuple[Demand, ...], volume: Floats, scenario: Scenario
) -> Iterator[BandRule]:
    """Each demand's deviation in each band. The bands are empty as yet."""
    uncertainty, mean = scenario.uncertainty, volume.mean(axis=0)
    levels = sorted(set(uncertainty.levels), reverse=True)
    rises = [np.quantile(volume, level, axis=0) - mean for level in levels]
    if peak_band(scenario):  # a quiet demand may yet burst as others have
        rises.insert(0, np.maximum(rises[0], np.quantile(rises[0], uncertainty.surprise)))
    for band, deviations in enumerate(np.maximum(rises, 0) / mean):
        yield BandRule(str(band), count=0)
        for demand, deviation in zip(demands, deviations, strict=True):
            yield BandRule(str(band), deviation, demand=demand.name)


def peak_band(scenario: Scenario) -> int:
    """The number of the band at the peaks. The band of surprises lies above it."""
    return int(scenario.uncertainty.surprise > 0)
