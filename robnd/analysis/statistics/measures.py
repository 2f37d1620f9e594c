"""The measures by which searches are compared. A *trace* lists when each better plan was found."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import stats

Trace = Sequence[tuple[float, float]]  # seconds and cost
LEVEL = 0.05  # of significance
_WORST = 1.1  # times the best known cost: a dearer plan counts as none
_SAME = 1e-9  # relative


def excess(cost: float, best: float) -> float:
    """As a share of `best`."""
    if abs(cost - best) <= _SAME * best:
        return 0.0
    return cost / best - 1 if best else math.inf


def time_to_target(trace: Trace, best_known: float, target: float) -> float:
    """Until a plan is at most the share `target` above the best known, or ∞."""
    return next((at for at, cost in trace if excess(cost, best_known) <= target + _SAME), math.inf)


def primal_integral(trace: Trace, best_known: float, time_limit: float) -> float:
    """As in the 12th DIMACS challenge: the gap in per cent, at most 10, averaged over time."""
    steps = [(0.0, math.inf), *trace, (time_limit, math.inf)]
    area = sum(
        min(excess(cost, best_known), _WORST - 1) * (min(end, time_limit) - min(start, time_limit))
        for (start, cost), (end, _) in pairwise(steps)
    )
    return 100 * area / time_limit


def profile_share(excesses: Sequence[float], tolerance: float) -> float:
    """A point of Dolan and Moré's profile, from each instance's excess over the best variant."""
    return float(np.mean(np.array(excesses) <= tolerance + _SAME))


def fewest_pairs(tests: int) -> int:
    """With n pairs, p is at least 2 / 2ⁿ, and Holm's correction multiplies that by the tests."""
    return math.ceil(math.log2(2 * max(1, tests) / LEVEL))


def paired_p_value(differences: Sequence[float]) -> float:
    """Of Wilcoxon's two-sided signed-rank test, which leaves ties out."""
    unequal = _without_ties(differences)
    return float(stats.wilcoxon(unequal).pvalue) if unequal else 1.0


def signed_rank_sum(differences: Sequence[float]) -> float:
    """Below 0 if that test leans towards negative differences."""
    unequal = _without_ties(differences)
    return float(stats.rankdata(np.abs(unequal)) @ np.sign(unequal))


def wins_ties_and_losses(differences: Sequence[float]) -> tuple[int, int, int]:
    """A difference below 0 is a win."""
    unequal = _without_ties(differences)
    wins = sum(difference < 0 for difference in unequal)
    return wins, len(differences) - len(unequal), len(unequal) - wins


def _without_ties(differences: Sequence[float]) -> list[float]:
    return [difference for difference in np.round(differences, 9).tolist() if difference]


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for the number of tests, in the same order."""
    order = np.argsort(p_values)
    corrected = np.zeros(len(p_values))
    scaled = np.sort(p_values) * np.arange(len(p_values), 0, -1)
    corrected[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return corrected.tolist()
