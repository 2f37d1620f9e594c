"""The pheromone actor: owns the trails and the best plan."""

from math import inf
from statistics import fmean
from typing import NamedTuple

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, penalised
from robnd.search.colony.messages import AntInput, AntReport, BuiltPlan, ColonyInput, Lines
from robnd.search.colony.trails import (
    attractiveness,
    first_trails,
    move_probabilities,
    updated_trails,
)
from robnd.settings import Settings

_MOST_TRAIL_PLANS = 64  # only an iteration's best plans lay trails, as all cores wait for that


class ColonyState(NamedTuple):
    """All that a colony carries from one iteration to the next."""

    trails: Floats  # [periods, paths] τ
    recent_costs: tuple[float, ...] = ()  # the last ψ
    best: Plan | None = None
    elite: tuple[Plan, ...] = ()  # the hybrid's parents


class Colony:
    """The paper's colony."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._settings = settings
        self.set_instance(instance)

    def set_instance(self, instance: Instance) -> None:
        self._instance = instance
        self._attractiveness = attractiveness(instance)
        self._psi = self._settings.algorithm.psi or self._settings.ants
        self._reported: dict[tuple[int, int], BuiltPlan] = {}  # by iteration and ant

    def start(self, shares: Floats, bound: float, colony_state: ColonyState | None = None) -> None:
        """Start from the relaxation's shares and value, or go on from an earlier `colony_state`."""
        self._first = self._first_trails(shares)
        self._bound = bound
        self._state = colony_state or ColonyState(self._first)
        self._lines: Lines = dict(enumerate(self._state.elite))

    @staticmethod
    def trail_count(instance: Instance) -> int:
        return len(instance.own_paths.path_demand)

    def ping(self) -> None:
        """A sign of life."""

    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        probabilities = move_probabilities(
            self._instance.own_paths,
            self._state.trails,
            self._attractiveness,
            self._settings.algorithm.alpha,
        )
        return AntInput(
            iteration,
            self._state.trails,
            share_of_run_done=colony_input.share_of_run_done,
            move_probabilities=probabilities,
        )

    def take_report(self, report: AntReport) -> None:
        self._reported |= {(built.iteration, built.ant): built for built in report.built}

    def learn(self) -> ColonyState:
        """End the iteration. Plans count in the ants' order, whichever was reported first."""
        reported = [built for _, built in sorted(self._reported.items())]
        self._reported = {}
        if reported:
            best = self._state.best
            for built in reported:
                best = built.plan if built.plan.beats(best) else best
            self._state = self._state_after(reported)._replace(best=best)
        return self._state

    def _keep_best_lines(self, count: int) -> None:
        """Best first. Those without a plan come last."""
        ranked = sorted(self._lines.items(), key=lambda line: line[1].rank if line[1] else (inf, 0))
        self._lines = dict(ranked[:count])

    @staticmethod
    def _plans_for_trails(reported: list[BuiltPlan]) -> list[Plan]:
        """The plans that lay trails, the best last."""
        plans = (built.plan for built in reported)
        return sorted(plans, key=lambda plan: plan.rank, reverse=True)[-_MOST_TRAIL_PLANS:]

    def _elite(self) -> tuple[Plan, ...]:
        return tuple(filter(None, self._lines.values()))

    def _first_trails(self, shares: Floats) -> Floats:
        return first_trails(shares, self._instance.scenario.periods)

    def _state_after(self, reported: list[BuiltPlan]) -> ColonyState:
        plans = [built.plan for built in reported]
        recent = self._state.recent_costs
        costs = tuple(penalised(self._instance, plan.cost, plan.violations) for plan in plans)
        average = fmean(recent or costs)
        trails = updated_trails(
            self._state.trails,
            self._first,
            zip((plan.path_routing.working for plan in plans), costs, strict=True),
            average,
            self._bound,
        )
        return ColonyState(trails, (recent + costs)[-self._psi :])
