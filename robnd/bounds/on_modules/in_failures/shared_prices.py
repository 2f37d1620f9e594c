"""Shares each link's price out among the states, so that the traffic pays as much as it can.

A link's capacity is the most that any state needs of it. So with any shares as lengths, the states'
metric inequalities add up to a bound. A state's share rises while it loads the link more than the
others do. Existing capacity counts as one more state, which always loads the link that much.
"""

import time

import numpy as np

from robnd.bounds.on_modules.in_failures.failure_traffic import FailureTraffic
from robnd.problem.arrays import Floats

_STEPS = 150
_FIRST_STEP = 0.6
_LAST_STEP = 0.05
_MEMORY = 0.8  # of the loads, and of a slope's usual size
_LEAST_SHARE = 0.01  # of an even one, so that it can rise again


def shared_out_prices(
    traffic: FailureTraffic, price: Floats, existing: Floats, deadline: float
) -> Floats:
    """[states, lanes] from each link's `price` of a unit, and its `existing` capacity."""
    states, lanes = traffic.is_up.shape
    links = len(price)
    began = time.monotonic()
    done = 0.0
    is_in = np.vstack([traffic.is_up.reshape(-1, links), existing > 0])
    share = is_in * 1.0
    usual_load = 0.0
    usual_slope = 0.0
    share[-1] *= states / 4
    mean_share = np.zeros_like(share)
    for step in range(1, _STEPS + 1):
        share /= share.sum(axis=0)
        mean_share += (share - mean_share) * min(1, 7 / (step + 6))
        if done >= 1:
            break
        lengths = (share[:-1] * price).reshape(states, lanes)
        routed = traffic.lengthened(traffic.states, lengths, np.ones(lanes), np.zeros(1))
        load = np.vstack([routed.loads.reshape(-1, links), existing])
        fading = max(1 - _MEMORY, 1 / step)
        usual_load += (load - usual_load) * fading
        load = (load + 2 * usual_load) / 3
        mean = (share * load).sum(axis=0)
        slope = (load - mean) / np.maximum(mean, 0.1 * mean.mean() + 1e-300)
        usual_slope += (slope**2 - usual_slope) * fading
        change = (
            _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done * slope / (np.sqrt(usual_slope) + 0.02)
        )
        share = np.maximum(share * np.exp(change), _LEAST_SHARE / states) * is_in
        done = max(step / _STEPS, (time.monotonic() - began) / max(deadline - began, 1e-9))
    return (mean_share[:-1] * price).reshape(states, lanes)
