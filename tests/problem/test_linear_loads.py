import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robnd.problem.arrays import ints
from robnd.problem.loads.linear import overestimate
from tests import oracles
from tests.examples import small_instance


def estimated(problem, load, paths):
    own_paths, found = problem.own_paths, load.base.copy()
    for path in paths:
        hops = slice(*own_paths.hop_start[path : path + 2])
        found[own_paths.hop_lane[hops]] += load.weight[own_paths.hop_use[hops]]
    return found


@given(st.integers(0, 10**6))
def test_the_overestimate_is_exact_where_it_is_taken_and_safe_elsewhere(seed):
    problem = small_instance(seed)
    here, elsewhere = oracles.random_routing(problem, seed)[:2]
    load = overestimate(problem, 1, ints(here))
    assert estimated(problem, load, here) == pytest.approx(oracles.worst_loads(problem, 1, here))
    worst = np.array(oracles.worst_loads(problem, 1, elsewhere))
    assert (estimated(problem, load, elsewhere) >= worst - 1e-9).all()
