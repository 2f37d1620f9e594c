"""Hands the compact model of all periods to a solver."""

from robnd.engine.algorithm import Algorithm
from robnd.engine.start import find_first_plan, solve_relaxation
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import InputError
from robnd.mip.compact_model import WholeMip, load_model_kernels, refuse_large_model
from robnd.mip.program import SolverLimits
from robnd.problem.instance import Instance
from robnd.settings import Settings


class Mip(Algorithm):
    def run(self, state: RunState, workers: Dispatcher) -> None:
        find_first_plan(state)
        solve_relaxation(state)

        state.enter("MIP")
        gap = max(state.settings.target_gap, SolverLimits.gap)
        solver = state.settings.solver
        result = workers.run(lambda: WholeMip(SolverLimits(state.clock.left, gap=gap), solver))
        state.is_proven_impossible = result.is_infeasible
        state.record_bound(result.bound, result.source)

    def refuse(self, instance: Instance, settings: Settings) -> None:
        if settings.patience:
            raise InputError("algorithm=mip does not take patience: use time_limit or target_gap.")
        refuse_large_model(instance)

    def load_kernels(self, instance: Instance, settings: Settings) -> None:
        load_model_kernels(instance, settings.tuning)

    def seconds_before_last_call(self, settings: Settings, limit: float) -> float:
        return 0.0
