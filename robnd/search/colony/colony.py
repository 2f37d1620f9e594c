"""The pheromone actor: owns the trails and the best plan."""

from statistics import fmean
from typing import NamedTuple

from robnd.mip.job import Capacities
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, penalised
from robnd.search.colony.ant import AntInput, AntReport
from robnd.search.colony.trails import (
    attractiveness,
    first_trails,
    move_probabilities,
    updated_trails,
)
from robnd.settings import Settings


class ColonyState(NamedTuple):
    """All that a colony carries from one iteration to the next."""

    trails: Floats  # [periods, paths] τ
    recent_costs: tuple[float, ...] = ()  # the last ψ
    best: Plan | None = None
    elite: tuple[Plan, ...] = ()  # the hybrid's parents


class ColonyInput(NamedTuple):
    """What the driver tells the colony before an iteration."""

    share_of_run_done: float = 0.0  # the share of the run that is over
    better_plan: Plan | None = None  # a better one than the ants have
    line_count: int = 0  # as in `AntInput`
    proposed_capacity: Capacities | None = None


class Colony:
    """The paper's colony."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._settings = settings
        self.set_instance(instance)

    def set_instance(self, instance: Instance) -> None:
        self._instance = instance
        self._attractiveness = attractiveness(instance)
        self._psi = self._settings.algorithm.psi or self._settings.ants
        self._reported: dict[int, Plan] = {}

    def start(self, shares: Floats, bound: float, colony_state: ColonyState | None = None) -> None:
        """Start from the relaxation's shares and value, or go on from an earlier `colony_state`."""
        self._first, self._bound = self._first_trails(shares), bound
        self._state = colony_state or ColonyState(self._first)

    def ping(self) -> None:
        """A sign of life."""

    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        probabilities = move_probabilities(
            self._instance.routes,
            self._state.trails,
            self._attractiveness,
            self._settings.algorithm.alpha,
        )
        return AntInput(iteration, probabilities)

    def take_report(self, report: AntReport) -> None:
        self._reported.update(zip(report.ant_numbers, report.plans, strict=True))

    def learn(self) -> ColonyState:
        """End the iteration. Plans count in the ants' order, whichever was reported first."""
        reported, self._reported = dict(sorted(self._reported.items())), {}
        if reported:
            best = self._state.best
            for plan in reported.values():
                best = plan if plan.beats(best) else best
            self._state = self._state_after(reported)._replace(best=best)
        return self._state

    def _first_trails(self, shares: Floats) -> Floats:
        return first_trails(shares, self._instance.scenario.periods)

    def _state_after(self, reported: dict[int, Plan]) -> ColonyState:
        plans, recent = list(reported.values()), self._state.recent_costs
        costs = tuple(penalised(self._instance, plan.cost, plan.violations) for plan in plans)
        average = fmean(recent or costs)
        trails = updated_trails(
            self._state.trails,
            self._first,
            zip((plan.routing for plan in plans), costs, strict=True),
            average,
            self._bound,
        )
        return ColonyState(trails, (recent + costs)[-self._psi :])
