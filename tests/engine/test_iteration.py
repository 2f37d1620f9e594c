"""Under a time limit, no core waits for another's ant."""

import numpy as np

import robnd
from robnd.engine.workers.iteration import Iteration
from robnd.search.colony.messages import AntInput, AntReport, BuiltPlan
from tests.examples import plan_costing

LINES = {7: plan_costing(10), 3: plan_costing(20)}


def chained(cores=2, **keys):
    return Iteration(AntInput(1, np.ones(1), LINES, True), robnd.Settings(ants=4, **keys), cores)


def test_a_core_gets_a_line_that_no_other_has():
    iteration = chained()
    assert iteration.next_batch(2, 1.0, busy_lines=[7]) == [1]
    assert iteration.next_batch(2, 1.0, busy_lines=[7]) == []
    assert iteration.next_batch(2, 1.0, busy_lines=[3]) == [0]


def test_cores_share_the_lines_if_those_are_too_few():
    assert chained(5).next_batch(5, 1.0, busy_lines=[7, 7, 7, 3]) == [1]


def test_quick_ants_go_in_chains_that_keep_to_one_line_and_share_no_ant():
    iteration = chained(3)
    batches = list(iter(lambda: iteration.next_batch(3, 0.03, []), []))
    assert batches == [[0, 4], [1, 5], [2, 6], [3, 7]]


def test_a_run_that_must_repeat_has_all_its_ants_whatever_the_cores():
    iteration = chained(5, iterations=1)
    assert list(iter(lambda: iteration.next_batch(5, 1.0, []), [])) == [[0, 2], [1, 3]]


def test_a_line_goes_on_from_its_latest_plan_unless_the_run_must_repeat():
    later = plan_costing(25)
    for iteration, expected in (chained(), {3: later}), (chained(iterations=5), {}):
        iteration.take_report(AntReport([BuiltPlan(0, 1, 3, later, replaced_cost=20)]))
        assert iteration.newer_lines([0, 1]) == expected


def test_of_two_plans_from_one_parent_the_cheaper_goes_on():
    iteration, cheap, dear = chained(), plan_costing(22), plan_costing(25)
    for plan in cheap, dear:
        iteration.take_report(AntReport([BuiltPlan(1, 1, 3, plan, replaced_cost=20)]))
    assert iteration.newer_lines([1]) == {3: cheap}


def test_every_ant_of_an_iteration_is_handed_out_once():
    for keys in {}, {"iterations": 1}:
        iteration = Iteration(AntInput(1, np.ones(1)), robnd.Settings(ants=50, **keys), 4)
        batches = iter(lambda iteration=iteration: iteration.next_batch(4, 0.03, []), [])
        assert [ant for batch in batches for ant in batch] == list(range(50))
