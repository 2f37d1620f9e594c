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


class News(NamedTuple):
    """What the driver tells the colony before an iteration."""

    progress: float = 0.0  # the share of the run that is over
    plan: Plan | None = None  # a better one than the ants have
    lines: int = 0  # as in `Brief`
    proposal: Floats | None = None


class Colony:
    """The paper's colony."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._settings = settings
        self.take(instance)

    def take(self, instance: Instance) -> None:
        self._instance = instance
        self._attractiveness = attractiveness(instance)
        self._psi = self._settings.algorithm.psi or self._settings.ants
        self._reported: dict[int, Plan] = {}

    def start(self, shares: Floats, bound: float, memory: Memory | None = None) -> None:
        """Start from the relaxation's shares and value, or go on from an earlier `memory`."""
        self._first, self._bound = self._first_trails(shares), bound
        self._memory = memory or Memory(self._first)

    def answer(self) -> None:
        """A sign of life."""

    def brief(self, iteration: int, news: News) -> Brief:
        probabilities = move_probabilities(
            self._instance.routes,
            self._memory.trails,
            self._attractiveness,
            self._settings.algorithm.alpha,
        )
        return Brief(iteration, probabilities)

    def report(self, report: Report) -> None:
        self._reported.update(zip(report.ants, report.plans, strict=True))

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
