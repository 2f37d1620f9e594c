import numpy as np

import robnd
from robnd.problem.arrays import ints
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import sole_stage
from robnd.search.annealing.annealer import Annealer
from robnd.search.ants import local_search
from robnd.search.colony.tallies import Tallies
from robnd.search.operators.operator import Operator
from tests.examples import TUNING, triangle


def test_a_new_operator_gets_its_turn_and_its_gain_is_counted():
    problem, tallies = triangle(periods=1, uncertainty="nominal"), Tallies()
    operators = [Operator("new", 1, lambda _: ints([0, 2]))]
    annealer = Annealer(
        problem,
        own_costs(problem, sole_stage(problem, 0)),
        np.random.default_rng(0),
        np.inf,
        TUNING,
    )
    search, start = local_search.LocalSearch(annealer, np.ones(4), operators, tallies), ints([1, 2])
    assert search.improve(start, start, 70).tolist() == [0, 2]
    assert (tallies["new"].calls, tallies["new"].cost_saved) == (2, (3 + 1) - (2 + 1))


def test_the_run_folder_has_each_operators_account_and_a_resumed_run_adds_to_it(tiny):
    keys = {"runtime": "inline", "iterations": 3, "bounding": {"enabled": False}}
    first = robnd.solve(tiny, robnd.Settings(**keys))
    second = robnd.solve(tiny, robnd.Settings(**keys), resume=first)
    before, after = (
        {row["operator"]: row["calls"] for row in run.tables["operators"].to_pylist()}
        for run in (first, second)
    )
    assert before["anneal_all"] == after["anneal_all"] == 16 * 5  # each first ant, in each stage
    assert 0 < before["reheat_region"] < after["reheat_region"]
