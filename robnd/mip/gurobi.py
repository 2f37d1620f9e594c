"""The adapter for Gurobi."""

import math
import threading
from functools import cache
from typing import Any

import numpy as np

from robnd.mip.program import Program, Solution, SolverError, SolverLimits, SolverUnavailable
from robnd.watch import watch

_TOO_LARGE = 10010


def solve(program: Program, limits: SolverLimits) -> Solution:
    environment = _environment(threading.get_ident())
    if isinstance(environment, str):
        raise SolverUnavailable(environment)
    import gurobipy
    from gurobipy import GRB

    model = gurobipy.Model(env=environment)
    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x: Any = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
    equal = program.row_lower == program.row_upper
    for sense, side, rows in (
        ("=", program.row_lower, equal),
        (">", program.row_lower, ~equal & np.isfinite(program.row_lower)),
        ("<", program.row_upper, ~equal & np.isfinite(program.row_upper)),
    ):
        model.addMConstr(program.matrix[rows], x, sense, side[rows])
    model.Params.TimeLimit = min(max(limits.seconds, 1e-3), GRB.INFINITY)
    model.Params.MIPGap = limits.gap
    if limits.bound_only:
        model.Params.Heuristics, model.Params.MIPFocus = 0, 3
    if limits.nodes is not None:
        model.Params.NodeLimit = limits.nodes
    if limits.start is not None:
        x.Start = np.nan_to_num(limits.start, nan=GRB.UNDEFINED)
    try:
        if not watch(model.optimize, model.terminate, limits.seconds):
            return Solution("limit", None, -math.inf)
    except gurobipy.GurobiError as error:
        if error.errno == _TOO_LARGE:
            raise SolverUnavailable("the model is too large for Gurobi's licence") from None
        raise SolverError(f"Gurobi says: {error}") from None

    if model.Status == GRB.INFEASIBLE:
        return Solution("infeasible", None, math.inf)
    optimal = model.Status == GRB.OPTIMAL
    if model.IsMIP and model.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.NODE_LIMIT):
        bound = model.ObjBound
    else:
        bound = model.ObjVal if optimal else -math.inf
    return Solution("optimal" if optimal else "limit", x.X if model.SolCount else None, bound)


@cache
def _environment(thread: int) -> Any:
    """A Gurobi environment, which threads must not share, or the reason why there is none."""
    try:
        import gurobipy
    except ImportError:
        return "Gurobi is not installed"
    try:
        environment = gurobipy.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        environment.setParam("Threads", 1)
        return environment.start()
    except gurobipy.GurobiError as error:
        return f"Gurobi has no valid licence ({' '.join(str(error).split())})"
