import numpy as np

from robnd.problem.arrays import ints
from robnd.search.annealing.annealer import Annealer
from robnd.search.operators.gather_parallel import GATHER_PARALLEL
from robnd.search.operators.operator import Round
from robnd.search.stages import Stage
from robnd.search.tariff import own_tariff
from tests.examples import instance, triangle


def test_all_demands_move_to_one_twin_at_once():
    problem = instance({"AB": 10, "BA": 10}, {f"AB{n}": 1 for n in range(40)}, 1000, periods=1)
    annealer = Annealer(problem, own_tariff(problem, Stage(0, 1, 1)), np.random.default_rng(0), 0)
    spread = ints(2 * np.arange(40) + np.arange(40) % 2)
    found = GATHER_PARALLEL.apply(Round(annealer, np.ones(80), spread, spread, np.ones(2, bool)))
    assert (annealer.cost(spread), annealer.cost(found)) == (20, 10)
    assert (GATHER_PARALLEL.suits(problem), GATHER_PARALLEL.suits(triangle())) == (True, False)
