import sys
import threading

import numpy as np
import pytest

from robnd import InputError
from robnd.mip import gurobi, solvers
from robnd.mip.licence import Licence
from robnd.mip.program import ProgramBuilder, SolverLimits, diagonal
from robnd.watch import solver_still_running, watch


def halves(count):
    """Each of `count` integers is at least a half, so the optimum is `count`."""
    builder = ProgramBuilder()
    x = builder.columns("x", np.ones(count), integer=True)
    builder.rows((diagonal(np.ones(count)), x), lower=0.5)
    return builder.program()


@pytest.fixture
def fresh_gurobi(monkeypatch):
    monkeypatch.setattr(gurobi, "_licence", Licence(gurobi._started_environment))


@pytest.fixture
def size_limited():
    import gurobipy

    with gurobi._started_environment() as environment, gurobipy.Model(env=environment) as model:
        model.addVars(2001)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            return
    pytest.skip("this Gurobi licence has no size limit")


def test_auto_takes_gurobi_where_the_model_fits():
    answer = solvers.solve(halves(10), SolverLimits(), "auto")
    assert (answer.solver, answer.notice) == ("gurobi", "")
    assert answer.solution.bound == pytest.approx(10)


def test_auto_falls_back_on_gurobis_real_size_error(size_limited):
    answer = solvers.solve(halves(2001), SolverLimits(), "auto")
    assert answer.solver == "highs"
    assert "too large" in answer.notice
    assert answer.solution.bound == pytest.approx(2001)


def test_naming_gurobi_fails_instead(size_limited):
    with pytest.raises(InputError, match=r"solver=gurobi .* too large"):
        solvers.solve(halves(2001), SolverLimits(), "gurobi")


def test_auto_falls_back_without_gurobi(fresh_gurobi, monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    assert solvers.solve(halves(3), SolverLimits(), "auto")[1:] == (
        "highs",
        "Using HiGHS, as Gurobi is not installed.",
    )


def test_auto_falls_back_without_a_licence(fresh_gurobi, monkeypatch, tmp_path):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    assert "no valid licence" in solvers.solve(halves(3), SolverLimits(), "auto").notice


def test_a_solver_that_overruns_is_cancelled():
    cancelled = threading.Event()
    watch(cancelled.wait, cancelled.set, seconds=0)
    assert cancelled.is_set()


def test_a_solver_that_ignores_the_cancel_is_left_behind():
    released = threading.Event()
    assert not watch(released.wait, lambda: None, seconds=0)
    assert solver_still_running()
    released.set()


def test_highs_states_no_bound_when_it_was_given_a_start():
    solution = solvers.solve(halves(2), SolverLimits(start=np.array([5, np.nan])), "highs").solution
    assert (solution.values.tolist(), solution.bound) == ([1, 1], -np.inf)
