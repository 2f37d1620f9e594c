import numpy as np
import pytest

from robnd import Settings
from robnd.search.ants.own_ant import ColonyView
from robnd.search.colony.colony import Colony
from robnd.search.colony.messages import AntReport, BuiltPlan, ColonyInput
from tests.examples import plan_costing, triangle


def started(**algorithm):
    colony = Colony(triangle(periods=1), Settings(ants=2, algorithm={"name": "paper", **algorithm}))
    colony.start(np.ones(4), 100)
    return colony


def report(ant, paths, cost):
    return AntReport([BuiltPlan(1, ant, ant, plan_costing(cost, paths))])


def test_the_average_is_over_the_last_psi_costs_and_at_first_over_its_own():
    colony = started(psi=1)
    colony.take_report(report(0, [0, 2], 110))
    colony.take_report(report(1, [1, 2], 130))
    assert colony.learn().trails[0] == pytest.approx([1.5, 0.5, 1, 1])  # against 120
    colony.take_report(report(0, [1, 3], 106))
    assert colony.learn().trails[0] == pytest.approx([1.5, 1.3, 1, 1.8])  # against 130


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
def test_a_users_ant_sees_the_pheromone_whatever_its_weight(alpha):
    colony = started(alpha=alpha)
    colony.take_report(report(0, [0, 2], 110))
    colony.take_report(report(1, [1, 2], 130))
    colony.learn()  # the first demand's trails are then 1.5 and 0.5
    view = ColonyView(triangle(periods=1), colony.start_iteration(2, ColonyInput()), None, 0)
    assert view.trail(0, 0) == pytest.approx([0.75, 0.25])


def test_of_equal_plans_the_first_ants_is_kept_whichever_arrives_first():
    colony = started()
    colony.take_report(report(1, [1, 3], 110))
    colony.take_report(report(0, [0, 2], 110))
    assert colony.learn().best.path_routing.working.tolist() == [[0, 2]]
