"""The adapter for Gurobi."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from robnd.mip.licence import Licence
from robnd.mip.program import Program, Solution, SolverError, SolverLimits, SolverUnavailable
from robnd.watch import watch

_TOO_LARGE = 10010


def solve(program: Program, solver_limits: SolverLimits) -> Solution:
    """Each call has an environment of its own, so the licence is held only while it solves."""
    try:
        import gurobipy
    except ImportError:
        raise SolverUnavailable("Gurobi is not installed") from None

    began = time.monotonic()
    with ExitStack() as held:
        environment = held.enter_context(_licence.environment())
        solver_limits = replace(
            solver_limits, seconds=solver_limits.seconds - (time.monotonic() - began)
        )
        model = held.enter_context(gurobipy.Model(env=environment))
        x = _fill(model, program, solver_limits)
        release = held.pop_all().close
    ended: Future = Future()
    try:
        return _optimised(model, x, solver_limits, ended)
    finally:  # a solver that overruns is left running, and must keep its model until it ends
        ended.add_done_callback(lambda _: release())


def _fill(model: Any, program: Program, solver_limits: SolverLimits) -> Any:
    """Return the variables."""
    from gurobipy import GRB

    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x: Any = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
    equal = program.row_lower == program.row_upper
    for sense, side, rows in (
        ("=", program.row_lower, equal),
        (">", program.row_lower, ~equal & np.isfinite(program.row_lower)),
        ("<", program.row_upper, ~equal & np.isfinite(program.row_upper)),
    ):
        model.addMConstr(program.matrix[rows], x, sense, side[rows])
    model.Params.TimeLimit = min(max(solver_limits.seconds, 1e-3), GRB.INFINITY)
    model.Params.MIPGap = solver_limits.gap
    if solver_limits.bound_only:
        model.Params.Heuristics = 0
        model.Params.MIPFocus = 3
    if solver_limits.nodes is not None:
        model.Params.NodeLimit = solver_limits.nodes
    if solver_limits.start is not None:
        x.Start = np.nan_to_num(solver_limits.start, nan=GRB.UNDEFINED)
    model.Params.Cutoff = min(solver_limits.cutoff, GRB.INFINITY)
    if solver_limits.separate:
        model.Params.LazyConstraints = model.Params.PreCrush = 1
        model.Params.MIPFocus = 2 if solver_limits.bound_only else 0
    return x


def _optimised(model: Any, x: Any, solver_limits: SolverLimits, ended: Future) -> Solution:
    import gurobipy
    from gurobipy import GRB

    callback = _Separation(x.tolist(), solver_limits) if solver_limits.separate else None

    def optimise() -> None:
        try:
            model.optimize(callback)
        finally:
            ended.set_result(None)

    try:
        has_ended = watch(optimise, model.terminate, solver_limits.seconds)
        if callback and callback.error:
            raise callback.error
        if not has_ended:
            return Solution("limit", None, callback.bound if callback else -math.inf)
    except gurobipy.GurobiError as error:
        if error.errno == _TOO_LARGE:
            raise SolverUnavailable("the model is too large for Gurobi's licence") from None
        raise SolverError(f"Gurobi says: {error}") from None

    if model.Status == GRB.INFEASIBLE:
        return Solution("infeasible", None, math.inf)
    if model.Status == GRB.CUTOFF:
        return Solution("optimal", None, solver_limits.cutoff)
    optimal = model.Status == GRB.OPTIMAL
    if model.IsMIP and model.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.NODE_LIMIT):
        bound = min(model.ObjBound, solver_limits.cutoff)
    else:
        bound = model.ObjVal if optimal else -math.inf
    return Solution("optimal" if optimal else "limit", x.X if model.SolCount else None, bound)


class _Separation:
    """The callback that adds rows. Gurobi would only print an exception, so it is kept."""

    def __init__(self, variables: list, solver_limits: SolverLimits) -> None:
        self._variables = variables
        self._solver_limits = solver_limits
        self._began = time.monotonic()
        self._node_seconds = 0.0
        self.bound = -math.inf
        self.error: Exception | None = None

    def __call__(self, model: Any, where: int) -> None:
        from gurobipy import GRB

        try:
            if where == GRB.Callback.MIPSOL:
                self._cut_off(model.cbGetSolution(self._variables), True, model.cbLazy)
            elif where == GRB.Callback.MIPNODE:
                self.bound = min(
                    model.cbGet(GRB.Callback.MIPNODE_OBJBND), self._solver_limits.cutoff
                )
                now = time.monotonic()
                is_solved = model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL
                if is_solved and self._node_seconds < self._solver_limits.node_separation_share * (
                    now - self._began
                ):
                    self._cut_off(model.cbGetNodeRel(self._variables), False, model.cbCut)
                    self._node_seconds += time.monotonic() - now
        except Exception as error:
            self.error = error
            model.terminate()

    def _cut_off(self, values: list[float], is_solution: bool, add: Callable) -> None:
        from gurobipy import LinExpr

        assert self._solver_limits.separate
        matrix, lower = self._solver_limits.separate(np.maximum(values, 0), is_solution)
        for (first, end), least in zip(pairwise(matrix.indptr), lower, strict=True):
            variables = [self._variables[number] for number in matrix.indices[first:end]]
            add(LinExpr(matrix.data[first:end].tolist(), variables) >= least)


def _started_environment() -> Any:
    import gurobipy

    try:
        environment = gurobipy.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        environment.setParam("Threads", 1)
        return environment.start()
    except gurobipy.GurobiError as error:
        reason = " ".join(str(error).split())
        raise SolverUnavailable(f"Gurobi has no valid licence ({reason})") from None


_licence = Licence(_started_environment)
