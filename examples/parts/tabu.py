"""An ant: a tabu search on `robnd.Moves`, compiled by numba."""

import numba
import numpy as np

import robnd


@numba.njit(nogil=True)
def search(moves, shape, rng, steps, sample, tenure):
    """Make the best of a sample of moves, even if it is dearer. That demand then rests."""
    demands, candidates = shape
    rests_until = np.zeros(demands, np.int64)
    least = moves.change()
    for step in range(steps):
        best = np.inf, 0, 0
        for _ in range(sample):
            demand = int(rng.random() * demands)
            path = int(rng.random() * candidates)
            price = moves.price(demand, path)
            if price < best[0] and rests_until[demand] <= step and path != moves.choice(demand):
                best = price, demand, path
        price, demand, path = best
        if price < np.inf:
            moves.move(demand, path)
            rests_until[demand] = step + tenure
        if moves.change() < least:
            least = moves.change()
            moves.mark()
    moves.undo()  # back to the cheapest routing that it has passed


def tabu_ant(instance, colony, rng, steps=1000, sample=200, tenure=5, smoothing=0.2):
    periods, *shape = colony.trails.shape
    plan = colony.parent
    for period in reversed(range(periods)):  # the busiest first
        moves = robnd.Moves(instance, plan, period, smoothing=smoothing)
        search(moves, tuple(shape), rng, steps, sample, tenure)
        plan = moves.plan()
    return plan


def compile_search(instance):
    search(robnd.Moves(instance), (1, 1), np.random.default_rng(), 0, 0, 0)


tabu_ant.prepare = compile_search
