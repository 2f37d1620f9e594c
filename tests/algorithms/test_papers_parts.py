"""The paper's ant, colony and ε rule, against its formulas."""

from types import SimpleNamespace

import numpy as np
import pytest

import robnd
from robnd.algorithms.paper import parts
from robnd.algorithms.paper.parts import PaperAnt, PaperColony
from robnd.extend.parts import Part, Parts
from robnd.extend.relaxation import Relaxation
from robnd.search.ants.own_ant import ColonyView
from robnd.search.colony.colony import Colony
from robnd.search.colony.construction import draw_choices
from robnd.search.colony.messages import AntReport, BuiltPlan, ColonyInput
from tests.examples import instance, plan_costing, triangle

# The triangle's paths: AC over B at 2 and direct at 3, then AB direct at 1 and over C at 4.
ONES = np.ones((2, 2))


def prepared(problem, alpha=0.5):
    ant = PaperAnt(alpha)
    ant.prepare(problem)
    return ant


def plan(choices, cost):
    return SimpleNamespace(choices=np.array([choices]), penalised_cost=cost)


def started(shares=ONES, psi=2, average=None):
    colony = PaperColony(psi)
    colony.start(triangle(periods=1), Relaxation(100, np.array(shares)))
    if average:
        colony.recent = np.array([average])
    return colony


def test_a_cheaper_path_attracts_more():
    assert prepared(triangle()).eta.ravel() == pytest.approx([3 / 5, 2 / 5, 4 / 5, 1 / 5])


def test_a_free_path_attracts_all():
    free = instance({"AB": 0, "BC": 1, "AC": 1}, {"AB": 1})
    assert prepared(free).eta.ravel() == pytest.approx([1, 0], abs=1e-9)


def test_the_move_probability_mixes_trail_and_attractiveness(monkeypatch):
    problem = triangle(periods=1)
    drawn_by = []
    monkeypatch.setattr(
        parts, "draw_choices", lambda _, odds, __: drawn_by.append(odds) or [[0, 0]]
    )
    colony = SimpleNamespace(trails=np.array([[[0.75, 0.25], [0.5, 0.5]]]))
    prepared(problem, alpha=0.2)(problem, colony, None)
    assert drawn_by[0].ravel() == pytest.approx([0.15 + 0.48, 0.05 + 0.32, 0.1 + 0.64, 0.1 + 0.16])


def test_ants_move_with_those_probabilities():
    problem = triangle(periods=2)
    odds = np.array([[[0.3, 0.7], [1, 0]], [[0, 1], [0.5, 0.5]]])
    random = np.random.default_rng(0)
    choices = [draw_choices(problem, odds, random) for _ in range(4000)]
    assert np.mean(choices, axis=0) == pytest.approx(odds[..., 1], abs=0.03)


def test_a_path_that_the_relaxation_leaves_out_still_has_a_trail():
    assert started([[1, 0], [0.4, 0.6]]).trails.ravel().tolist() == [1, 0.01, 0.4, 0.6]


def test_each_ant_rewards_or_punishes_its_own_moves():
    colony = started([[1, 0.01], [0.4, 0.6]], average=120)
    colony.trails *= 2
    colony.learn([plan([0, 0], 105), plan([0, 1], 130)])  # merits 1 − 5/20 and 1 − 30/20
    assert colony.trails.ravel() == pytest.approx([2 + 0.75 - 0.5, 0.02, 0.8 + 0.3, 1.2 - 0.3])


def test_a_trail_never_falls_below_the_floor():
    colony = started(average=120)
    colony.learn([plan([0, 0], 900)])
    assert colony.trails.ravel().tolist() == [0.01, 1, 0.01, 1]


def test_an_average_at_the_bound_leaves_the_trails_alone():
    colony = started(average=100)
    colony.learn([plan([0, 0], 101)])
    assert (colony.trails == 1).all()


def test_the_average_is_over_the_last_psi_costs_and_at_first_over_its_own():
    colony = started(psi=1)
    colony.learn([plan([0, 0], 110), plan([1, 0], 130)])
    assert colony.trails.ravel() == pytest.approx([1.5, 0.5, 1, 1])  # against 120
    colony.learn([plan([1, 1], 106)])
    assert colony.trails.ravel() == pytest.approx([1.5, 1.3, 1, 1.8])  # against 130


def actor_after(*reports):
    """Each report is an ant's number, its paths and their cost."""
    part = Part.built_in("colony", PaperColony(2))
    actor = Colony(triangle(periods=1), robnd.Settings(), Parts([part]))
    actor.warm_up()
    actor.start(Relaxation(100, ONES))
    for ant, paths, cost in reports:
        actor.take_report(AntReport([BuiltPlan(1, ant, ant, plan_costing(cost, paths))]))
    return actor, actor.learn()


def test_an_ant_sees_each_demands_trails_as_shares():
    actor, _ = actor_after((0, [0, 2], 110), (1, [1, 2], 130))  # its trails are 1.5 and 0.5
    view = ColonyView(triangle(periods=1), actor.start_iteration(2, ColonyInput()), None, 0)
    assert view.trail(0, 0) == pytest.approx([0.75, 0.25])


def test_of_equal_plans_the_first_ants_is_kept_whichever_arrives_first():
    _, state = actor_after((1, [1, 3], 110), (0, [0, 2], 110))
    assert state.best.path_routing.working.tolist() == [[0, 2]]
