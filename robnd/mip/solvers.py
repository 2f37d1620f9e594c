"""Chooses the solver for a program."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from robnd.errors import InputError
from robnd.mip.licence import LicenceLost
from robnd.mip.program import Program, Solution, SolverError, SolverLimits, SolverUnavailable
from robnd.mip.tolerances import weakened, weakened_cuts
from robnd.settings import SolverName

if TYPE_CHECKING:
    from robnd.mip.highs import GrowingLp


class Answer(NamedTuple):
    solution: Solution
    solver: str
    notice: str = ""  # why Gurobi was passed over, or that the solver has failed


def solve(program: Program, solver_limits: SolverLimits, solver: SolverName) -> Answer:
    """With Gurobi where it may and can, else with HiGHS. A failure finds and proves nothing.

    A call with a start is after a plan alone, which is priced afterwards.
    """
    try:
        if solver_limits.start is None:
            program = weakened(program)
        return _solve(program, solver_limits, solver)
    except (SolverError, MemoryError) as error:
        notice = f"A solver's call has failed ({error or 'no memory'}). The run goes on without it."
        return Answer(Solution("limit", None, -math.inf), solver, notice)


def _solve(program: Program, solver_limits: SolverLimits, solver: SolverName) -> Answer:
    """Adapters load on first use."""
    began = time.monotonic()
    notice = ""
    scaled = replace(program, cost=program.cost / program.cost_unit)
    solver_limits = replace(
        solver_limits, cutoff=(solver_limits.cutoff - program.offset) / program.cost_unit
    )
    if separate := solver_limits.separate:
        solver_limits = replace(
            solver_limits, separate=lambda *asked: weakened_cuts(separate(*asked))
        )
    if solver != "highs":
        from robnd.mip import gurobi

        try:
            return Answer(_as_asked(gurobi.solve(scaled, solver_limits), program), "gurobi")
        except SolverUnavailable as reason:
            if solver == "gurobi" and isinstance(reason, LicenceLost):
                raise SolverError(reason) from None
            if solver == "gurobi":
                raise InputError(
                    f"solver=gurobi cannot go on, as {reason}: use solver=auto or solver=highs."
                ) from None
            notice = f"Using HiGHS, as {reason}."
    from robnd.mip import highs

    solver_limits = replace(
        solver_limits, seconds=solver_limits.seconds - (time.monotonic() - began)
    )
    return Answer(_as_asked(highs.solve(scaled, solver_limits), program), "highs", notice)


def growing_lp(program: Program) -> "GrowingLp":
    """The relaxation of `program` in HiGHS, which is always there and has no limit on size."""
    from robnd.mip.highs import GrowingLp

    return GrowingLp(weakened(program.relaxed()))


def _as_asked(solution: Solution, program: Program) -> Solution:
    """In the program's own money, and within its variables' ranges: a solver may return −4e-8."""
    values = solution.values
    values = None if values is None else np.clip(values, program.lower, program.upper)
    return Solution(solution.status, values, solution.bound * program.cost_unit + program.offset)
