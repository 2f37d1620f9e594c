import itertools

import numpy as np
import pytest

from robnd.problem.arrays import floats, ints
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import sole_stage
from robnd.search.annealing.annealer import Annealer, RoundStart
from robnd.search.annealing.move_list import draw_moves
from robnd.search.ants.local_search import LocalSearch
from robnd.search.neighbourhoods import random_region
from tests import oracles
from tests.examples import TUNING, instance, small_instance


def annealer(problem, costs=None):
    return Annealer(
        problem,
        costs or own_costs(problem, sole_stage(problem, 0)),
        np.random.default_rng(0),
        np.inf,
        TUNING,
    )


def frozen(problem):
    """A round without heat or ramps, in which only a gain is accepted."""
    links = np.ones(len(problem.network.links))
    return RoundStart(np.ones(len(problem.own_paths.path_demand)), 1e-6 * links, 0.0, 2000)


def test_a_chain_makes_a_swap_that_no_single_move_allows():
    # 15 + 16 on one link and 15 + 14 on the other need seven modules; 30 and 30 need six.
    volumes = {"AB1": 15, "AB2": 16, "AB3": 15, "AB4": 14}
    problem = instance({"AB": 1, "AB'": 1}, volumes, periods=1, uncertainty="nominal")
    costs = own_costs(problem, sole_stage(problem, 0))._replace(
        ceiling=floats([3, 3]), surcharge=floats([0.5, 0.5])
    )
    search, start = annealer(problem, costs), ints([0, 2, 5, 7])
    assert search.stage_cost_of(start) == 7.5
    assert search.stage_cost_of(search.anneal(start, frozen(problem))) == 6


@pytest.mark.parametrize("seed", range(10))
def test_the_local_search_reaches_a_stages_optimum_from_anywhere(seed):
    problem = small_instance(seed)
    prices = [link.modules[0].price for link in problem.network.links]
    routings = itertools.product(*oracles.candidates(problem))
    best = min(np.dot(prices, oracles.needs(problem, 0, paths)) for paths in routings)
    start = ints(oracles.random_routing(problem, seed)[0])
    search = LocalSearch(
        annealer(problem),
        np.ones(len(problem.own_paths.path_demand)),
    )
    assert np.dot(prices, oracles.needs(problem, 0, search.improve(start, 2000))) == best


def test_a_links_exits_are_the_offered_paths_that_avoid_it(tiny):
    own_paths, links = tiny.own_paths, len(tiny.network.links)
    odds = np.arange(len(own_paths.path_demand)) % 3.0
    moves = draw_moves(own_paths, links, odds, np.random.default_rng(0))
    assert np.bincount(moves.paths_to_try, minlength=len(odds)).tolist() == odds.tolist()
    for link, (first, last) in enumerate(itertools.pairwise(moves.exit_start)):
        users = [c for c in oracles.candidates(tiny) if any(link in p for p in c.values())]
        expected = [n for c in users for n, path in c.items() if odds[n] and link not in path]
        assert sorted(moves.exit_path[first:last]) == expected


@pytest.mark.parametrize("seed", range(5))
def test_a_region_of_a_chain_of_links_has_no_hole(seed):
    chain = {a + b: 1 for a, b in itertools.pairwise("ABCDEFGHIJKLMNOP")}
    region = np.flatnonzero(random_region(instance(chain, {"AP": 1}), np.random.default_rng(seed)))
    assert region.tolist() == list(range(region[0], region[-1] + 1))
