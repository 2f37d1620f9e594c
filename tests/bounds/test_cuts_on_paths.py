import itertools

import numpy as np
import pytest

from robnd.bounds.on_paths.path_jobs import RootCuts
from robnd.problem.graph.own_paths import usage_of
from robnd.problem.periods.stages import sole_stage
from tests import oracles
from tests.examples import TUNING, instance, small_instance


def test_a_cut_set_rounds_the_load_up_to_whole_modules():
    problem = instance({"AB": 3, "AB2": 4}, {"AB": 11}, periods=1, uncertainty="nominal")
    assert RootCuts(sole_stage(problem, 0), np.inf, TUNING.bounding).run(
        problem
    ).bound == pytest.approx(2 * 3)  # the LP has 1.1 * 3


@pytest.mark.parametrize("seed", range(20))
def test_no_cut_excludes_a_robust_plan(seed):
    problem = small_instance(seed)
    cuts = RootCuts(sole_stage(problem, 1), np.inf, TUNING.bounding).run(problem).cuts
    for paths in itertools.product(*oracles.candidates(problem)):
        usage = usage_of(
            problem.own_paths, np.isin(range(len(problem.own_paths.path_demand)), paths)
        )
        modules = np.array(oracles.needs(problem, 1, paths))
        assert (
            cuts.use_coefficients @ usage + cuts.supply_coefficients @ modules
            <= cuts.right_sides + 1e-9
        ).all()
