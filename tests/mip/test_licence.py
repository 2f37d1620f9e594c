"""Gurobi's licence, from stand-ins for its token server."""

import math
import socket
import threading
from unittest import mock

import pytest

from robnd import InputError, signals
from robnd.mip import gurobi, licence, solvers
from robnd.mip.licence import Licence
from robnd.mip.program import SolverLimits, SolverUnavailable
from tests.mip.test_solvers import halves


def served_by(monkeypatch, start):
    monkeypatch.setattr(gurobi, "_licence", Licence(start))


@pytest.fixture
def silent_server(monkeypatch, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        (tmp_path / "gurobi.lic").write_text(f"TOKENSERVER=127.0.0.1\nPORT={port}\n")
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
        served_by(monkeypatch, start := mock.Mock(wraps=gurobi._started_environment))
        yield start


def test_a_server_that_never_answers_is_waited_for_once(silent_server, monkeypatch):
    monkeypatch.setattr(licence, "_SECONDS_TO_ANSWER", 0.05)
    answer = solvers.solve(halves(3), SolverLimits(), "auto")
    assert answer.notice == "Using HiGHS, as Gurobi's licence server does not answer."
    with pytest.raises(InputError, match="does not answer"):
        solvers.solve(halves(3), SolverLimits(), "gurobi")
    assert silent_server.call_count == 1


def test_a_signal_is_heard_during_the_wait_and_a_late_licence_is_given_back(monkeypatch):
    may_answer = threading.Event()
    is_disposed = threading.Event()
    environment = mock.Mock(dispose=is_disposed.set)
    monkeypatch.setattr(signals, "check", mock.Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        Licence(lambda: may_answer.wait() and environment).environment()
    may_answer.set()
    assert is_disposed.wait(60)


def test_a_refusal_may_pass(monkeypatch):
    monkeypatch.setattr(licence, "_SECONDS_AFTER_REFUSAL", 0)
    answers = SolverUnavailable("no token is free"), gurobi._started_environment()
    served_by(monkeypatch, mock.Mock(side_effect=answers))
    used = [solvers.solve(halves(3), SolverLimits(), "auto").solver for _ in answers]
    assert used == ["highs", "gurobi"]


def test_a_refusal_after_a_success_costs_one_call_and_not_the_run(monkeypatch):
    answers = gurobi._started_environment(), SolverUnavailable("no token is free")
    served_by(monkeypatch, mock.Mock(side_effect=answers))
    first, second = (solvers.solve(halves(3), SolverLimits(), "gurobi") for _ in answers)
    assert (first.solution.bound, second.solution.bound) == (pytest.approx(3), -math.inf)
    assert "no token is free" in second.notice


@pytest.mark.parametrize("variables", [3, 2001])
def test_the_licence_is_given_back_after_each_call(monkeypatch, variables):
    import gurobipy

    environment = gurobi._started_environment()
    served_by(monkeypatch, lambda: environment)
    solvers.solve(halves(variables), SolverLimits(), "auto")
    with pytest.raises(gurobipy.GurobiError):
        gurobipy.Model(env=environment)
