"""Solves one sub-MIP of mod-RINS."""

import time
from collections.abc import Callable, Iterable

from robnd.mip import solvers
from robnd.mip.job import JobResult, SubMip
from robnd.mip.program import Program, SolverLimits
from robnd.problem.arrays import Floats
from robnd.problem.plan import Plan
from robnd.settings import SolverName


def solve_sub_mip(
    plan: Plan,
    program: Program,
    limits: SolverLimits,
    solver: SolverName,
    plans_of: Callable[[Floats], Iterable[Plan]],
) -> JobResult:
    """The best of `plan` and of the `plans_of` the solution, at the costs that `evaluate` gives."""
    began = time.monotonic()
    best = plan
    solution, used, notice = solvers.solve(program, limits, solver)
    for other in () if solution.values is None else plans_of(solution.values):
        best = other if other.beats(best) else best
    seconds = time.monotonic() - began
    variables = int((program.lower < program.upper).sum())
    record = SubMip(used, variables, solution.status, plan.cost, best.cost, seconds)
    return JobResult("rins", best, (record,), notice, solved=solution.status != "limit")
