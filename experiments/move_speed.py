"""How many moves a second `robnd.Moves` prices for a user's code, and the built-in ant does."""

import argparse
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

import robnd
from experiments import study
from robnd.commands.terminal import run_command
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import stages
from robnd.search.annealing.annealer import Annealer
from robnd.search.ants.local_search import LocalSearch, path_odds
from robnd.search.neighbourhoods import path_appeal_by_detour
from robnd.tuning import Tuning

_EFFORT = 300  # prices of each candidate in a turn, as an ant has
_TURNS = 15


@numba.njit
def sum_of_prices(moves: Any, demands: np.ndarray, candidates: np.ndarray) -> float:
    total = 0.0
    for turn in range(len(demands)):
        total += moves.price(demands[turn], candidates[turn])
    return total


def built_in_ant(instance: robnd.Instance) -> Callable[[], object]:
    """Its annealing of the busiest period."""
    stage = stages(instance)[0]
    random = np.random.default_rng(0)
    annealer = Annealer(instance, own_costs(instance, stage), random, np.inf, Tuning())
    appeal = path_appeal_by_detour(instance, stage.period)
    search = LocalSearch(annealer, path_odds(instance.own_paths, 0 * appeal, appeal, 0.5))
    paths = cheapest_path_plan(instance).path_routing.working[stage.period]
    return lambda: search.from_scratch(paths, _EFFORT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", default="germany50")
    parser.add_argument("--out", type=Path, default=Path("outputs/move_speed"))
    arguments = parser.parse_args()
    instance = robnd.load_instance(arguments.network)
    moves = robnd.Moves(instance)
    shared = robnd.Moves(robnd.load_instance(arguments.network, failures="links"))
    is_path = np.isfinite(moves.prices())
    paths = int(is_path.sum())
    others = np.add(
        np.argwhere(is_path[:, 1:]), (0, 1)
    )  # all are on their first, and would not move
    drawn = np.random.default_rng(0).choice(others, _EFFORT * paths).T.copy()
    few = drawn[:, :paths].copy()
    ways = {
        "The built-in ant": (built_in_ant(instance), _EFFORT * paths),
        "`price` in numba": (lambda: sum_of_prices(moves, *drawn), _EFFORT * paths),
        "`prices` in Python": (moves.prices, paths),
        "`price` in Python": (lambda: sum_of_prices.py_func(moves, *few), paths),
        "`price` in numba, with shared backups": (lambda: sum_of_prices(shared, *few), paths),
    }
    turns = [  # they take turns, as a machine's speed can drift
        [count / timeit.timeit(work, number=1) for work, count in ways.values()]
        for _ in range(_TURNS)
    ]
    rates = (f"{rate / 1e6:.2f}" for rate in np.median(turns, axis=0))
    arguments.out.mkdir(parents=True, exist_ok=True)
    return study.publish(
        arguments.out, ["", "Million moves a second"], zip(ways, rates, strict=True)
    )


if __name__ == "__main__":
    run_command(main)
