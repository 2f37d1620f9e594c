"""The pheromone actor: owns the trails and the best plan."""

from statistics import fmean
from typing import NamedTuple

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.ant import Brief, Report
from robnd.search.trails import attractiveness, first_trails, move_probabilities, updated_trails
from robnd.settings import Settings


class Memory(NamedTuple):
    """All that a colony carries from one iteration to the next."""

    trails: Floats  # [periods, paths] τ
    recent_costs: tuple[float, ...] = ()  # the last ψ
    best: Plan | None = None
    elite: tuple[Plan, ...] = ()  # the hybrid's parents


class Receipt(NamedTuple):
    """A report without its routings, and the best plan if it has changed."""

    iteration: int
    ants: list[int]
    costs: list[float]
    seconds: list[float]
    best: Plan | None


class Colony:
    """The paper's colony."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._instance, self._settings = instance, settings
        self._attractiveness = attractiveness(instance)
        self._psi = settings.algorithm.psi or settings.ants
        self._reported: dict[int, Plan] = {}

    def found(self, shares: Floats, bound: float) -> None:
        """Start from the relaxation's shares and value."""
        self._first, self._bound = self._first_trails(shares), bound
        self._memory = Memory(self._first)
        self._leader: Plan | None = None

    def brief(self, iteration: int, progress: float, news: Plan | None) -> Brief:
        """`progress` is the share of the run that is over, and `news` a plan from elsewhere."""
        probabilities = move_probabilities(
            self._instance.routes,
            self._memory.trails,
            self._attractiveness,
            self._settings.algorithm.alpha,
        )
        return Brief(iteration, probabilities)

    def report(self, report: Report) -> Receipt:
        self._reported.update(zip(report.ants, report.plans, strict=True))
        best = min(report.plans, key=lambda plan: plan.cost)
        leads = best.beats(self._leader)
        if leads:
            self._leader = best
        costs = [plan.cost for plan in report.plans]
        return Receipt(
            report.iteration, report.ants, costs, report.seconds, best if leads else None
        )

    def learn(self) -> Memory:
        """End the iteration. Plans count in the ants' order, whichever was reported first."""
        reported, self._reported = dict(sorted(self._reported.items())), {}
        if reported:
            best = self._memory.best
            for plan in reported.values():
                best = plan if plan.beats(best) else best
            self._memory = self._learned(reported)._replace(best=best)
        return self._memory

    def _first_trails(self, shares: Floats) -> Floats:
        return first_trails(shares, self._instance.scenario.periods)

    def _learned(self, reported: dict[int, Plan]) -> Memory:
        plans, recent = list(reported.values()), self._memory.recent_costs
        costs = tuple(plan.cost for plan in plans)
        average = fmean(recent or costs)
        trails = updated_trails(self._memory.trails, self._first, plans, average, self._bound)
        return Memory(trails, (recent + costs)[-self._psi :])
