"""The adapter for HiGHS."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from robnd.mip.program import (
    LpOptimum,
    Program,
    Solution,
    SolverError,
    SolverLimits,
    variable_names,
)
from robnd.mip.tolerances import weakened_rows
from robnd.problem.arrays import Floats
from robnd.watch import watch

_Model = highspy.HighsModelStatus
_LIMITS = (_Model.kTimeLimit, _Model.kSolutionLimit, _Model.kInterrupt)
_DUAL = 1
_PRIMAL = 4
_FIRST_GAP = 0.005  # while solutions are still cut off
_HEURISTICS = [
    f"mip_heuristic_run_{name}"
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
]


class _Progress:
    """What the callbacks have seen, which is all there is if HiGHS does not stop in time."""

    def __init__(self, highs: highspy.Highs) -> None:
        self.values: Floats | None = None
        self.bound = -math.inf
        self.cancelled = False
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(self._polled)

    def cancel(self) -> None:
        self.cancelled = True

    def _improved(self, event: Any) -> None:
        self.values = np.array(event.data_out.mip_solution)  # a copy: HiGHS reuses its buffer

    def _polled(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        event.interrupt(self.cancelled)


def solve(program: Program, solver_limits: SolverLimits) -> Solution:
    solution = (
        _solve(program, solver_limits)
        if solver_limits.separate is None
        else _cut_and_solve(program, solver_limits)
    )
    # HiGHS completes a start by a MIP with its variables fixed, and reports that MIP's bounds
    # through the same callbacks and fields as its own.
    return solution if solver_limits.start is None else replace(solution, bound=-math.inf)


def _cut_and_solve(program: Program, solver_limits: SolverLimits) -> Solution:
    """HiGHS takes no rows while it runs, so it starts anew with those that a solution violates."""
    assert solver_limits.separate
    deadline = time.monotonic() + solver_limits.seconds
    gap = max(solver_limits.gap, _FIRST_GAP)
    found = Solution("limit", None, -math.inf)
    while (left := deadline - time.monotonic()) > 0:
        solution = _solve(program, replace(solver_limits, seconds=left, gap=gap, bound_only=False))
        values = found.values if solution.values is None else solution.values
        found = Solution("limit", values, max(found.bound, solution.bound))
        if solution.values is None or solution.status != "optimal":
            return replace(found, status=solution.status)
        rows = solver_limits.separate(np.maximum(solution.values, 0), True)
        if len(rows.lower):
            program = program.with_rows(rows)
        elif gap == solver_limits.gap:
            return replace(found, status="optimal")
        else:
            gap = solver_limits.gap
    return found


def _solve(program: Program, solver_limits: SolverLimits) -> Solution:
    highs = _load(program)
    _set(
        highs,
        time_limit=max(solver_limits.seconds, 1e-3),
        mip_rel_gap=solver_limits.gap,
        mip_abs_gap=0.0,
    )
    if solver_limits.bound_only:
        _set(highs, mip_heuristic_effort=0.0, **dict.fromkeys(_HEURISTICS, False))
    if solver_limits.nodes is not None:
        _set(highs, mip_max_nodes=solver_limits.nodes)
    if solver_limits.start is not None:
        known = np.flatnonzero(~np.isnan(solver_limits.start)).astype(np.int32)
        _check(highs.setSolution(len(known), known, solver_limits.start[known]))
    progress = _Progress(highs)
    if not watch(lambda: _check(highs.run()), progress.cancel, solver_limits.seconds):
        return Solution("limit", progress.values, progress.bound)

    status = highs.getModelStatus()
    info = highs.getInfo()
    if status == _Model.kInfeasible:
        return Solution("infeasible", None, math.inf)
    if status != _Model.kOptimal and status not in _LIMITS:
        return Solution("limit", progress.values, -math.inf)  # numerical trouble proves nothing
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if program.integer.any():
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status == _Model.kOptimal else -math.inf
    return Solution("optimal" if status == _Model.kOptimal else "limit", values, bound)


class GrowingLp:
    """A linear program that gains rows and columns, and is solved again from its last basis."""

    def __init__(self, program: Program) -> None:
        self.cost_unit = program.cost_unit
        self._offset = program.offset
        self._highs = _load(replace(program.relaxed(), cost=program.cost / self.cost_unit))
        _set(self._highs, presolve="off")
        self._has_new_columns = self._has_new_rows = False

    def add_rows(self, matrix: sparse.csr_array, upper: Floats) -> None:
        matrix, lower, upper = weakened_rows(matrix, np.full(len(upper), -np.inf), upper)
        starts = matrix.indptr.astype(np.int32)
        columns = matrix.indices.astype(np.int32)
        self._has_new_rows = True
        entries = matrix.nnz, starts, columns, matrix.data
        _check(self._highs.addRows(len(upper), lower, upper, *entries))

    def add_columns(self, columns: sparse.csr_array) -> None:
        """One for each row of `columns`: from 0 up, and free of cost."""
        count = columns.shape[0]
        entries = (columns.indptr.astype(np.int32), columns.indices.astype(np.int32))
        bounds = np.zeros(count), np.zeros(count), np.full(count, np.inf)
        self._has_new_columns |= count > 0
        _check(self._highs.addCols(count, *bounds, columns.nnz, *entries, columns.data))

    def fix(self, values: Floats) -> None:
        """The first variables."""
        self._has_new_rows = True
        _check(
            self._highs.changeColsBounds(
                len(values), np.arange(len(values), dtype=np.int32), values, values
            )
        )

    def solve(self, seconds: float) -> LpOptimum | None:
        """None if no optimum is found in time. The program must not be used again then."""
        highs = self._highs
        if seconds <= 0:
            return None
        is_feasible = self._has_new_columns and not self._has_new_rows
        _set(highs, simplex_strategy=_PRIMAL if is_feasible else _DUAL)
        self._has_new_columns = self._has_new_rows = False
        _set(highs, time_limit=highs.getRunTime() + seconds)  # it counts across runs
        if not watch(highs.run, lambda: None, seconds) or highs.getModelStatus() != _Model.kOptimal:
            return None
        solution = highs.getSolution()
        value = highs.getInfo().objective_function_value
        return LpOptimum(
            value * self.cost_unit + self._offset,
            np.maximum(solution.col_value, 0),  # it may be below by the tolerance
            np.array(solution.row_dual),
        )


def write_mps(program: Program, path: Path) -> None:
    highs = _load(program)
    _check(highs.changeObjectiveOffset(program.offset))
    for column, name in enumerate(variable_names(program)):
        highs.passColName(column, name)
    _check(highs.writeModel(str(path)))


def _load(program: Program) -> highspy.Highs:
    highs = highspy.Highs()
    matrix = program.matrix
    _set(highs, output_flag=False, threads=1)
    _check(
        highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            program.integer.astype(np.int32),
        )
    )
    return highs


def _set(highs: highspy.Highs, **options: bool | int | float | str) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value))


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS returned an error")
