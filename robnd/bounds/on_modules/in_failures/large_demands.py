"""Cuts from the largest demands being whole.

A link whose capacity is below a demand's volume is of no use to it, and one below twice that
volume can take one such demand. So each link gets a whole variable for the demands of that volume
which fit on it, and those variables must meet the metric inequalities of such demands alone.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.in_failures.separation import LinkVariables, MetricSeparator
from robnd.bounds.on_modules.in_failures.traffic import FailureTraffic
from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.mip.program import ProgramBuilder, diagonal
from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.tuning import FailureBoundTuning


def large_volumes(
    instance: Instance, period: int, usual_capacity: float, tuning: FailureBoundTuning
) -> Iterator[tuple[float, Floats]]:
    """Each is a capacity, and how many times [demands] each demand needs that in a failure."""
    volume = instance.traffic.volume[period] * instance.states.protected
    falling, least = -np.sort(-volume), max(tuning.large_share * usual_capacity, 1e-300)
    ranks = [rank for rank in tuning.large_ranks if rank < len(falling)]
    for size in np.unique(falling[ranks]):
        times = np.floor(volume / (size or np.inf))
        capacity = size * (1 + _common_rise(instance, int(np.count_nonzero(times))))
        if capacity > max(least, instance.prices.unit.min()):
            yield capacity * instance.failure_weight * (1 - 1e-8), floats(times)


def _common_rise(instance: Instance, count: int) -> float:
    """By which so many demands may all rise at once, on any link."""
    bands = instance.bands
    if not instance.is_proportional:
        return bands.least_relative_rise
    ends = np.cumsum(bands.least_sizes(0, len(instance.demands)), axis=1).min(axis=0)
    return np.append(bands.deviation[0, 0], 0)[: np.searchsorted(ends, count) + 1].min()


def add_large_demands(
    builder: ProgramBuilder, model: ModuleModel, first_variable: int, capacity: float,
    times: Floats, random: np.random.Generator, tuning: FailureBoundTuning,
) -> MetricSeparator:  # fmt: skip
    """The `model` has its variables from `first_variable` on."""
    links = len(model.instance.catalogues)
    fitting = builder.columns("fitting", np.zeros(links), times.sum(), integer=True)
    supply = sparse.csr_array(model.capacity[:links] / capacity)
    builder.rows(
        (diagonal(np.ones(links)), fitting),
        (-supply, first_variable + model.supply.variables),
        upper=model.existing[:links] / capacity,
    )
    numbers = np.column_stack([fitting, np.full(links, -1)])
    variables = LinkVariables(numbers, floats(np.ones((links, 1))), floats(np.zeros(links)))
    in_failures = floats(np.arange(model.instance.states.count) > 0)
    return MetricSeparator(
        FailureTraffic(model.instance, times, in_failures, tuning), variables, random, tuning
    )
