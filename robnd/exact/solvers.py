"""Chooses the solver for a program."""

import time
from dataclasses import replace
from typing import NamedTuple

from robnd.errors import InputError
from robnd.exact.program import Effort, Program, Solution, SolverUnavailable
from robnd.settings import SolverName


class Answer(NamedTuple):
    solution: Solution
    solver: str
    notice: str = ""  # why Gurobi was passed over, if it was


def solve(program: Program, effort: Effort, solver: SolverName) -> Answer:
    """Solve with Gurobi where it may and can, else with HiGHS. Adapters load on first use."""
    began, notice = time.monotonic(), ""
    # Tolerances are absolute, so the solvers get costs of a size that they are made for.
    unit = float(program.cost.max()) / 1000 or 1.0
    program = replace(program, cost=program.cost / unit)
    if solver != "highs":
        from robnd.exact import gurobi

        try:
            return Answer(_in_money(gurobi.solve(program, effort), unit), "gurobi")
        except SolverUnavailable as reason:
            if solver == "gurobi":
                raise InputError(
                    f"solver=gurobi cannot go on, as {reason}: use solver=auto or solver=highs."
                ) from None
            notice = f"Using HiGHS, as {reason}."
    from robnd.exact import highs

    effort = replace(effort, seconds=effort.seconds - (time.monotonic() - began))
    return Answer(_in_money(highs.solve(program, effort), unit), "highs", notice)


def _in_money(solution: Solution, unit: float) -> Solution:
    return replace(solution, bound=solution.bound * unit)
