import numpy as np

from robnd.problem.arrays import ints
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import sole_stage
from robnd.search.annealing.annealer import Annealer
from robnd.search.operators.gather_parallel import gather_parallel, has_parallel_links
from robnd.search.operators.operator import OperatorInput
from tests.examples import TUNING, instance, triangle


def test_all_demands_move_to_one_twin_at_once():
    problem = instance({"AB": 10, "BA": 10}, {f"AB{n}": 1 for n in range(40)}, 1000, periods=1)
    annealer = Annealer(
        problem, own_costs(problem, sole_stage(problem, 0)), np.random.default_rng(0), 0, TUNING
    )
    spread = ints(2 * np.arange(40) + np.arange(40) % 2)
    found = gather_parallel(OperatorInput(annealer, np.ones(80), spread, spread, np.ones(2, bool)))
    assert (annealer.stage_cost_of(spread), annealer.stage_cost_of(found)) == (20, 10)
    assert (has_parallel_links(problem), has_parallel_links(triangle())) == (True, False)
