"""The worst case under any bands: assign a lane's candidates to bands, for the largest sum.

Places in the bands are filled one at a time, each along the best chain of moves from band to band
(successive longest paths). There are few bands, so a chain is cheap to find.
"""

import heapq
from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Flags, Floats, Ints


class Assignment(NamedTuple):
    """One period's problems, one for each lane."""

    start: Ints  # [lanes + 1] each lane's entries in `use`
    use: Ints  # [uses] by lane
    is_candidate: Flags  # [uses] a downward band binds no others
    deviation: Floats  # [uses, bands] as volumes
    size: Ints  # [lanes, bands]
    downward: Flags  # [bands]
    candidates: Ints  # [lanes] with the candidates that have only the link's other lane


@kernel
def worst_deviations(problem: Assignment, usage: Floats) -> tuple:
    """Each use's deviation [uses] in the scenario that is worst for `usage`, and the duals w."""
    found = np.zeros(len(usage))
    duals = np.zeros(problem.size.shape)
    bands = len(problem.downward)
    for lane in range(len(duals)):
        # Candidates that are elsewhere fill the downward bands for free. A few stand for them all.
        wanted = 1
        for band in range(bands):
            wanted += problem.size[lane, band] * problem.downward[band]
        uses = problem.use[problem.start[lane] : problem.start[lane + 1]]
        elsewhere = problem.candidates[lane]
        for use in uses:
            elsewhere -= problem.is_candidate[use]
        items = [-1] * min(wanted, elsewhere)
        wanted -= len(items)
        for use in uses:
            if usage[use] > 0 or (wanted > 0 and problem.is_candidate[use]):
                items.append(use)
                wanted -= usage[use] <= 0
        gain = np.zeros((len(items), bands + 1))  # the last column is for being in no band
        for item, use in enumerate(items):
            if use < 0:
                continue
            for band in range(bands):
                is_barred = problem.downward[band] and not problem.is_candidate[use]
                gain[item, band] = (
                    -np.inf if is_barred else usage[use] * problem.deviation[use, band]
                )
        held = assign(gain, problem.size[lane].copy(), problem.downward, duals[lane])
        for item, use in enumerate(items):
            if use >= 0 and held[item] < bands:
                found[use] = problem.deviation[use, held[item]]
    return found, duals


@kernel
def assign(gain: Floats, size: Ints, downward: Flags, duals: Floats) -> Ints:
    """[items] the band of each. Fills in `duals`. A gain of −∞ bars an item from a band."""
    none = len(size)
    bins = none + 1
    tolerance = 0.0
    held = np.full(len(gain), none, np.int32)
    room = size.copy()
    queues = [[(0.0, 0)][:0] for _ in range(bins * bins)]  # of the moves from one bin to another
    for band in range(none):
        for item in range(len(gain)):
            if gain[item, band] > -np.inf:
                queues[none * bins + band].append((-gain[item, band], item))
                tolerance = max(tolerance, 1e-13 * abs(gain[item, band]))
        heapq.heapify(queues[none * bins + band])
    step = np.empty((bins, bins))
    length = np.empty(bins)
    before = np.empty(bins, np.int32)
    movers = np.empty(bins, np.int64)
    while True:
        for a in range(bins):
            length[a] = 0.0 if a == none else -np.inf
            for b in range(bins):
                queue = queues[a * bins + b]
                while queue and held[queue[0][1]] != a:
                    heapq.heappop(queue)
                step[a, b] = -queue[0][0] if queue else -np.inf
        _lengthen(step, length, before, tolerance)
        end = -1
        best = (False, tolerance)
        for band in range(none):  # a downward band must be filled, at any loss
            if room[band] and length[band] > -np.inf and (downward[band], length[band]) > best:
                end = band
                best = (downward[band], length[band])
        if end < 0:
            break
        room[end] -= 1
        for band in range(none):
            if length[band] > -np.inf:
                movers[band] = queues[before[band] * bins + band][0][1]
        while end != none:
            item = movers[end]
            held[item] = end
            for b in range(bins):
                if b != end and gain[item, b] > -np.inf:
                    heapq.heappush(queues[end * bins + b], (gain[item, end] - gain[item, b], item))
            end = before[end]

    far = 2e13 * bins * tolerance  # no dual needs to be further from 0
    lowest, highest = np.zeros(bins), np.zeros(bins)  # the latter negated
    for band in range(none):
        lowest[band] = -far if downward[band] else 0.0
        highest[band] = 0.0 if downward[band] or room[band] else -far
    _lengthen(step, lowest, before, 0.0)
    _lengthen(step.T.copy(), highest, before, 0.0)
    for band in range(none):
        middle = (lowest[band] - highest[band]) / 2
        duals[band] = min(middle, 0.0) if downward[band] else max(middle, 0.0)
    return held


@kernel
def _lengthen(step: Floats, length: Floats, before: Ints, tolerance: float) -> None:
    """Longest paths (Bellman-Ford). The last bin keeps its length."""
    for _ in range(len(length)):
        for a in range(len(length)):
            for b in range(len(length) - 1):
                if length[a] + step[a, b] > length[b] + tolerance:
                    length[b] = length[a] + step[a, b]
                    before[b] = a
