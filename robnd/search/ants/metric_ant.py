"""The ant that anneals the IGP's metrics, and its colony."""

import math
import time
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from robnd.problem.arrays import ints
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.search.ants.free_colony import FreeColony
from robnd.search.colony.ant import Ant
from robnd.search.colony.messages import AntInput
from robnd.search.colony.tallies import Tally
from robnd.search.colony.trails import Trails
from robnd.search.metrics.estimate import MetricCosts
from robnd.search.metrics.moves import MetricMoves

_OPERATOR = "anneal_metrics"
_costs_of = lru_cache(maxsize=2)(MetricCosts)
_ANT_WORK = 5e6  # the most for one ant, in the unit of `_step_work`
_LINE_WORK = 1.2e5  # a run begins with this many lines, over the work of a step


class MetricAnt(Ant):
    """It goes on from its line's last plan, at a temperature that falls over the whole run."""

    @staticmethod
    def built_in_operators(instance: Instance) -> set[str]:
        return {_OPERATOR}

    def _kernel_loaders(self) -> list[Callable[[], object]]:
        ant_input = AntInput(0, Trails.even(self._instance))
        return [
            partial(MetricCosts, self._instance),
            partial(self.build_plans, ant_input, [0], math.inf),
        ]

    def _build_plan(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        """The best plan that it meets if that beats all lines, and else its last."""
        instance = self._instance
        began = time.monotonic()
        start = parent or cheapest_path_plan(instance)
        met, last = self._anneal(start, ant_input, random, deadline)
        plan = _without_idle_links(instance, met)
        if not all(map(plan.beats, (start, *ant_input.parents))):
            plan = _without_idle_links(instance, last)
        gain = max(0.0, start.cost - plan.cost)
        self._tallies.add({_OPERATOR: Tally(1, time.monotonic() - began, gain)})
        return plan if plan.rank[0] <= start.rank[0] else start

    def _anneal(
        self, start: Plan, ant_input: AntInput, random: np.random.Generator, deadline: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The metrics with the least estimate, and the last ones."""
        instance = self._instance
        settings = self._settings
        tuning = self._settings.tuning.metrics
        costs = _costs_of(instance)
        progress = ant_input.share_of_run_done
        costs.agree_with(start)
        trust = settings.algorithm.alpha * settings.algorithm.cooperate
        trails = ant_input.trails.on_links(instance)[-1]
        moves = MetricMoves(instance, 0.5 + trust * (trails - 0.5), random, tuning)
        hot, cold = tuning.temperature
        wide, narrow = tuning.blur
        link_cost = (start.cost or instance.prices.step.sum()) / np.count_nonzero(start.metrics)
        temperature = link_cost * hot * (cold / hot) ** progress
        blur = wide * (narrow / wide) ** progress

        best = metrics = moves.in_range(start.metrics)
        least, current = costs.of(metrics, blur)
        for _ in range(self._steps()):
            found = costs.of(trial := moves.changed(metrics), blur)
            if found.cost < least:
                best = trial
                least = found.cost
            if found.blurred <= current + temperature * random.exponential():
                metrics = trial
                current = found.blurred
            if time.monotonic() > deadline:
                break
        return best, metrics

    def _steps(self) -> int:
        """Fewer where each takes longer."""
        instance = self._instance
        tuning = self._settings.tuning.metrics
        steps = min(
            tuning.steps_per_link * len(instance.catalogues), _ANT_WORK / _step_work(instance)
        )
        return math.ceil(steps)


class MetricColony(FreeColony):
    def _first_lines(self) -> float:
        tuning = self._settings.tuning
        return min(tuning.colony.most_lines, _LINE_WORK / _step_work(self._instance))

    def _links_used(self, plan: Plan) -> np.ndarray:
        return plan.metrics > 0


def _without_idle_links(instance: Instance, metrics: np.ndarray) -> Plan:
    """A link that carries nothing in any state gets no capacity, and so cannot be in the IGP."""
    is_there = instance.price_table.existing.max(axis=1) > 0
    for shares in MetricRouting(ints(metrics)).shares_by_period(instance):
        is_there[shares.rows.indices % len(metrics)] = True
    return evaluate(instance, MetricRouting(ints(metrics * is_there)))


def _step_work(instance: Instance) -> float:
    """A failure redoes only some nodes, so all of them together take about ten times as long."""
    return len(instance.network.nodes) ** 2 * (1 + 9 * instance.has_failures)
