"""`robnd.Moves`, against `evaluate`."""

import contextlib

import numba
import numpy as np
import pytest

import robnd
from tests.examples import instance, triangle
from tests.proofs.instances import drawn
from tests.seeds import seeds

MODELS = [
    {},
    {"routing": "free", "link_model": "bidirected"},
    {"failures": "links"},
    {"failures": "links", "max_failure_utilisation": 0.8},
    {"failures": "nodes", "backup": "dedicated"},
]


def random_moves(problem, moves, seed, count):
    """Make them, and give each one's demand and price. Every third is to the cheapest path."""
    random = np.random.default_rng(seed)
    for turn in range(count):
        demand = random.integers(len(problem.arrays.demands))
        path = random.integers(5) if turn % 3 else moves.cheapest_path(demand)
        if (price := moves.price(demand, path)) < np.inf:
            assert moves.move(demand, path) == pytest.approx(price, abs=1e-6 * (1 + abs(price)))
            yield demand, price


def evaluated(problem, moves):
    """From the paths alone, so that nothing of `moves` is trusted."""
    plan = moves.plan()
    return robnd.evaluate(problem, plan.routing, backups=plan.backups)


@pytest.mark.parametrize("keys", MODELS, ids=str)
def test_without_bands_a_price_is_the_change_in_cost(keys):
    problem = robnd.load_instance("polska", periods=1, uncertainty="nominal", **keys)
    moves = robnd.Moves(problem)
    first = cost = evaluated(problem, moves).cost
    prices = []
    for _, price in random_moves(problem, moves, 0, 60):
        before = cost
        cost = evaluated(problem, moves).cost
        assert price == pytest.approx(cost - before, abs=1e-6)
        prices.append(price)
    assert min(prices) < 0 < max(prices)
    assert moves.change() == pytest.approx(cost - first)


@pytest.mark.parametrize("keys", MODELS, ids=str)
def test_with_bands_a_price_is_mostly_exact_and_counts_on_nearly_the_true_needs(keys):
    problem = robnd.load_instance("polska", periods=1, **keys)
    start = robnd.Moves(problem).plan()
    errors = []
    for seed in range(60):
        moves = robnd.Moves(problem, start)
        assert moves.needed() == pytest.approx(start.needed[0], rel=1e-5)
        for _ in random_moves(problem, moves, seed, 1 + seed % 2):
            plan = evaluated(problem, moves)
            most_rise = problem.arrays.band_deviation.max() * problem.arrays.volume[0].max()
            assert np.abs(moves.needed() - plan.needed[0]).max() < 2 * most_rise
            errors.append(moves.change() - (plan.cost - start.cost))
    assert np.mean(np.abs(errors) < 1e-6) > 0.7
    if "failures" not in keys:
        assert min(errors) > -1e-6


@pytest.mark.parametrize("seed", seeds(40))
def test_with_any_mix_of_features_the_moves_give_a_plan_that_is_allowed(seed):
    for attempt in range(50):
        with contextlib.suppress(robnd.RobndError):
            problem = drawn(seed, attempt)
            moves = robnd.Moves(problem, period=seed % problem.scenario.periods)
            break
    start = moves.plan()
    list(random_moves(problem, moves, seed, 9))
    plan = evaluated(problem, moves)
    barred = {fault for fault in plan.violations if fault.rule in ("path", "backup")}
    assert barred <= set(start.violations)
    assert plan.cost == pytest.approx(moves.plan().cost)
    moves.undo()
    assert moves.plan().routing == start.routing
    assert moves.change() == pytest.approx(0, abs=1e-6 * problem.prices.penalty)


def test_all_prices_at_once_are_the_single_ones():
    problem = instance({"AB": 1, "BC": 1, "AC": 3, "CD": 1}, {"AC": 8, "AB": 4, "CD": 1}, periods=1)
    moves = robnd.Moves(problem)
    # AC directly saves a module on AB and on BC. AB over C saves one, and needs AC and more of BC.
    assert moves.prices().tolist() == [[0, 3 - 2], [0, 3 + 1 - 1], [0, np.inf]]
    assert moves.price(0, (2,)) == moves.price(0, np.array([2])) == moves.price(0, 1)


def test_a_price_has_the_periods_share_of_the_cost_and_the_quieter_one_follows():
    problem = triangle(periods=2, growth=1.2, price_factor=0.5, uncertainty="nominal")
    direct = robnd.evaluate(problem, [[1, 0]] * 2)
    moves = robnd.Moves(problem, direct)
    assert moves.move(0, 0) == 0.5 * (1 + 1 - 3)
    assert (direct.cost, moves.plan().cost) == (4, 3)


def test_with_a_price_on_reroutes_a_demand_moves_in_all_periods():
    problem = triangle(periods=2, growth=1.2, reroute_cost=np.inf, uncertainty="nominal")
    moves = robnd.Moves(problem)
    assert moves.move(0, 1) == pytest.approx(1)
    assert moves.plan().choices.tolist() == [[1, 0], [1, 0]]


def test_smoothing_charges_a_share_of_the_price_by_the_unit():
    moves = robnd.Moves(triangle(periods=1, uncertainty="nominal"), smoothing=0.25)
    assert moves.move(0, 1) == pytest.approx(0.75 * (3 - 2) + 0.25 * 0.8 * (3 - 2))
    assert moves.change() == 1


def test_undo_goes_back_to_the_mark():
    moves = robnd.Moves(triangle(periods=1, uncertainty="nominal"))
    moves.move(0, 1)
    moves.mark()
    assert moves.remove(0) == -3
    assert (moves.path(0), moves.choice(0)) == ((), -1)
    with pytest.raises(robnd.InputError, match="Demand AC is removed"):
        moves.plan()
    moves.move(1, 1)
    moves.undo()
    assert (moves.path(0), moves.choice(1), moves.change()) == ((2,), 0, 1)


def test_the_cheapest_path_need_be_no_candidate():
    links = {"AB": 1, "BC": 1, "AC": 3}
    keys = {"periods": 1, "paths": 1, "uncertainty": "nominal"}
    demands = {"AC": 1, "AB": 10, "BC": 10, "CA": 1}
    assert robnd.Moves(instance(links, demands, **keys)).price(3, (2,)) == np.inf
    moves = robnd.Moves(instance(links, demands, routing="free", **keys))
    moves.move(3, (2,))
    assert (moves.cheapest_path(0), moves.price(0, (2,))) == ((2,), -2)


@numba.njit
def every_method(moves):
    path = moves.cheapest_path(0)
    prices = moves.price(0, 1), moves.price(0, path), moves.price(1, (2, 1))
    moved = moves.move(0, 1)
    moves.mark()
    removed = moves.remove(1)
    moves.undo()
    found = moves.change(), moves.choice(0), list(moves.path(1))
    return prices, moved, removed, found, moves.prices().sum(), moves.needed().sum()


@numba.njit
def make(moves, demand, path):
    return moves.move(demand, path)


@pytest.mark.parametrize("keys", [{}, {"failures": "links"}], ids=str)
def test_a_numba_function_gets_what_python_does(keys):
    problem = triangle(periods=1, **keys)
    compiled = robnd.Moves(problem)
    assert every_method(compiled) == every_method.py_func(robnd.Moves(problem))
    assert compiled.plan().choices.tolist() == [[1, 0]]


@pytest.mark.parametrize("function", [make, make.py_func], ids=["numba", "python"])
@pytest.mark.parametrize(
    ("demand", "path", "words"),
    [
        (2, 0, "no such demand"),
        (-1, 0, "no such demand"),
        (0, 2, "may not take"),
        (0, -1, "may not take"),
        (0, np.array([0]), "do not lead"),
        (0, np.array([0, 7]), "do not lead"),
        (0, np.array([2, 1, 1]), "do not lead"),
    ],
)
def test_a_bad_move_is_refused_and_changes_nothing(function, demand, path, words):
    moves = robnd.Moves(triangle(periods=1))
    with pytest.raises(robnd.InputError, match=words):
        function(moves, demand, path)
    assert (moves.change(), moves.plan().choices.tolist()) == (0, [[0, 0]])


@pytest.mark.parametrize(
    ("keys", "arguments", "words"),
    [
        ({"routing": "igp"}, {}, "does not take routing=igp"),
        ({}, {"period": 1}, "no period 1"),
        ({}, {"smoothing": 2}, "from 0 to 1"),
        ({}, {"plan": [[0, 0]]}, "is no plan"),
    ],
)
def test_what_it_cannot_start_from_is_refused(keys, arguments, words):
    with pytest.raises(robnd.InputError, match=words):
        robnd.Moves(triangle(periods=1, **keys), **arguments)
