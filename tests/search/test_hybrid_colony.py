import numpy as np
import pytest

from robnd import Settings
from robnd.extend.relaxation import Relaxation
from robnd.search.ants.hybrid_colony import HybridColony
from robnd.search.colony.messages import AntReport, BuiltPlan, ColonyInput
from tests.examples import plan_costing, triangle


def after(*iterations, **algorithm):
    colony = HybridColony(triangle(periods=1), Settings(ants=2, algorithm=algorithm))
    colony.start(Relaxation(1, np.array([[1.0, 0], [1, 0]])))
    for plans in iterations:
        colony.take_report(AntReport([BuiltPlan(1, n, n, plan) for n, plan in enumerate(plans)]))
        colony.learn()
    return colony


def parents(colony, progress=0, colony_input=None):
    return [
        parent.cost
        for parent in colony.start_iteration(9, ColonyInput(progress, colony_input)).parents
    ]


def test_a_plan_replaces_only_its_own_parent():
    assert parents(
        after([plan_costing(10), plan_costing(20)], [plan_costing(12), plan_costing(19)])
    ) == [10, 19]


def test_only_the_best_line_lasts_to_the_end():
    assert parents(after([plan_costing(20), plan_costing(10)]), progress=1) == [10]


def test_a_plan_from_mod_rins_takes_the_leaders_place():
    assert parents(after([plan_costing(10), plan_costing(20)]), colony_input=plan_costing(8)) == [
        8,
        20,
    ]


def test_the_trails_move_towards_the_plans_and_most_towards_the_cheapest():
    colony = after(
        [plan_costing(10, (1, 2)), plan_costing(20, (0, 3))]
    )  # weights 2/3 and 1/3, and half the way
    assert colony.start_iteration(2, ColonyInput()).trails.values[0] == pytest.approx(
        [2 / 3, 1 / 3, 5 / 6, 1 / 6]
    )


def test_independent_ants_keep_their_own_plans_and_the_first_trails():
    colony = after([plan_costing(20, (1, 3)), plan_costing(10, (1, 3))], cooperate=False)
    assert parents(colony, progress=1) == [20, 10]
    assert colony.start_iteration(2, ColonyInput()).trails.values.tolist() == [[1, 0, 1, 0]]


def test_a_late_plan_goes_to_its_own_line_though_the_lines_have_been_ranked_anew():
    colony = after([plan_costing(20), plan_costing(10)])
    assert parents(colony) == [10, 20]
    colony.take_report(AntReport([BuiltPlan(1, 0, 0, plan_costing(15))]))
    colony.learn()
    assert parents(colony) == [10, 15]


def test_a_late_plan_of_a_line_that_has_ended_may_still_lead():
    colony = after([plan_costing(20), plan_costing(10)])
    assert parents(colony, progress=1) == [10]
    colony.take_report(AntReport([BuiltPlan(1, 0, 0, plan_costing(5))]))
    colony.learn()
    assert parents(colony, progress=1) == [5]
