import numpy as np
import pytest

from robnd.search.colony.construction import construct_routing
from robnd.search.colony.trails import (
    attractiveness,
    first_trails,
    move_probabilities,
    updated_trails,
)
from tests.examples import instance, triangle

# The triangle's paths: AC over B at 2 and direct at 3, then AB direct at 1 and over C at 4.


def plan(paths, cost):
    return np.array([paths]), cost


def test_a_cheaper_path_attracts_more():
    assert attractiveness(triangle()) == pytest.approx([3 / 5, 2 / 5, 4 / 5, 1 / 5])


def test_a_free_path_attracts_all():
    free = instance({"AB": 0, "BC": 1, "AC": 1}, {"AB": 1})
    assert attractiveness(free) == pytest.approx([1, 0], abs=1e-9)


def test_the_move_probability_mixes_trail_and_attractiveness():
    problem, trails = triangle(periods=1), np.array([[3.0, 1, 1, 1]])
    found = move_probabilities(problem.own_paths, trails, attractiveness(problem), alpha=0.2)
    assert found[0] == pytest.approx([0.15 + 0.48, 0.05 + 0.32, 0.1 + 0.64, 0.1 + 0.16])


def test_ants_move_with_those_probabilities():
    problem, probabilities = triangle(periods=2), np.array([[0.3, 0.7, 1, 0], [0, 1, 0.5, 0.5]])
    random = np.random.default_rng(0)
    routings = np.array([construct_routing(problem, probabilities, random) for _ in range(4000)])
    seen = [np.bincount(routings[:, t].ravel(), minlength=4) / 4000 for t in range(2)]
    assert np.array(seen) == pytest.approx(probabilities, abs=0.03)


def test_a_path_that_the_relaxation_leaves_out_still_has_a_trail():
    assert first_trails(np.array([1, 0, 0.4, 0.6]), 1).tolist() == [[1, 0.01, 0.4, 0.6]]


def test_each_ant_rewards_or_punishes_its_own_moves():
    first = np.array([[1, 0.01, 0.4, 0.6]])
    plans = [plan([0, 2], 105), plan([0, 3], 130)]  # merits 1 − 5/20 and 1 − 30/20
    found = updated_trails(first * 2, first, plans, average=120, bound=100)
    assert found[0] == pytest.approx([2 + 0.75 - 0.5, 0.02, 0.8 + 0.3, 1.2 - 0.3])


def test_a_trail_never_falls_below_the_floor():
    first = np.ones((1, 4))
    found = updated_trails(first, first, [plan([0, 2], 900)], average=120, bound=100)
    assert found.tolist() == [[0.01, 1, 0.01, 1]]


def test_an_average_at_the_bound_leaves_the_trails_alone():
    first = np.ones((1, 4))
    assert (updated_trails(first, first, [plan([0, 2], 101)], average=100, bound=100) == 1).all()
