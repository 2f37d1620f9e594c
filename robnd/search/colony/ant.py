"""The ant actor: builds plans from the colony's input, and reports them."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from robnd.errors import PartError
from robnd.extend.calling import PartCaller
from robnd.extend.parts import NO_PARTS, Parts
from robnd.extend.plan import load_plan_kernels
from robnd.kernels.compiling import compiling_notice
from robnd.mip.scheduling import quickly_scheduled, scheduled_baseline
from robnd.part_names import DEFAULT, name_of
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.plan import Plan, evaluate
from robnd.search.ceilings import link_ceilings
from robnd.search.colony.messages import AntInput, AntReport, BuiltPlan, Lines
from robnd.search.colony.own_operators import improvements
from robnd.search.colony.tallies import Tallies
from robnd.search.limit_prices import next_prices, steering_instance
from robnd.search.state.public_moves import load_move_kernels
from robnd.settings import Settings


class Ant:
    """One of these per core builds its share of each iteration's plans."""

    def __init__(self, instance: Instance, settings: Settings, parts: Parts = NO_PARTS) -> None:
        if settings.operators is not None and DEFAULT not in settings.operators:
            tuning = settings.tuning.with_only(list(map(name_of, settings.operators)))
            settings = settings.model_copy(update={"tuning": tuning})
        self._settings = settings
        self._parts = parts
        self.set_instance(instance)

    @staticmethod
    def built_in_operators(instance: Instance) -> set[str]:
        """The names of those that it can use on this instance."""
        return set()

    def set_instance(self, instance: Instance) -> None:
        self._instance = instance

    def warm_up(self, is_reversed: bool = False) -> None:
        """Compile or load the kernels, so that the clock does not pay for it.

        Two processes that take them in opposite orders share the compiling.
        """
        loaders = type(self)(miniature(self._instance), self._settings)._kernel_loaders()
        for load in loaders[::-1] if is_reversed else loaders:
            load()
        if any(not caller.part.is_built_in for caller in self._callers):
            load_plan_kernels(self._instance)
            load_move_kernels(self._instance)
        for caller in self._callers:
            caller.prepare(self._instance)
        compiling_notice()

    def build_plans(
        self, ant_input: AntInput, ants: Iterable[int], seconds: float, newer: Lines | None = None
    ) -> AntReport:
        """Build the plans of `ants`, or as many as `seconds` allow but at least one.

        `newer` has the lines that have gone on since the colony has written `ant_input`.
        """
        self._tallies = Tallies()
        start = time.monotonic()
        deadline = start + seconds
        lines = {**ant_input.lines, **(newer or {})}
        built = list[BuiltPlan]()
        operators = self._own("operator") * self._settings.tuning.ants.own_calls
        failure = ""
        for ant in ants:
            if failure or ((began := time.monotonic()) > deadline and built):
                break
            cpu_began = time.process_time()
            random = np.random.default_rng([self._settings.seed, ant_input.iteration, ant])
            parent = lines.get(line := ant_input.line_of(ant))
            plans = list[Plan]()
            own_input = _input_of(ant, ant_input, began - start)
            try:
                plans.append(self._within_limits(own_input, parent, random, deadline))
                plans.extend(
                    improvements(
                        self._instance, plans[0], operators, random, self._tallies, deadline
                    )
                )
            except PartError as error:
                failure = str(error)
            replaced = parent.cost if parent and ant_input.is_chained else None
            for plan in plans[-1:]:
                took = time.monotonic() - began
                cpu = time.process_time() - cpu_began
                built.append(BuiltPlan(ant_input.iteration, ant, line, plan, took, replaced, cpu))
                lines |= {line: plan} if ant_input.is_chained else {}
        notices = compiling_notice(), *(caller.notice for caller in self._callers)
        return AntReport(built, self._tallies, " ".join(filter(None, notices)), failure)

    def _within_limits(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        """Build a plan under the prices of the budget and the ports, and schedule its purchases."""
        instance = self._instance
        tuning = self._settings.tuning.limits
        if not instance.limits:
            return self._build_plan(ant_input, parent, random, deadline)
        prices = parent.limit_prices if parent else ()
        latest = parent or scheduled_baseline(instance)
        earlier_ants = (ant_input.iteration - 1) * self._settings.ants
        ceilings = link_ceilings(instance, latest, earlier_ants, random, tuning)
        self.set_instance(steering := steering_instance(instance, prices, ceilings))
        try:
            start = parent and evaluate(steering, parent.routing)
            steered = self._build_plan(ant_input, start, random, deadline)
        finally:
            self.set_instance(instance)
        plan = evaluate(instance, steered.routing)
        progress = ant_input.share_of_run_done
        plan = quickly_scheduled(instance, plan, self._settings, progress)
        prices = next_prices(instance, prices, steering, steered, plan)
        has_kept_paths = steered is start or not ant_input.is_chained
        plan = parent if parent and has_kept_paths and parent.beats(plan) else plan
        return replace(plan, limit_prices=prices)

    @cached_property
    def _callers(self) -> list[PartCaller]:
        """Imported on first use, where an error reaches the driver."""
        return [PartCaller(part, self._settings.time_limit) for part in self._parts]

    def _own(self, kind: str) -> list[PartCaller]:
        return [caller for caller in self._callers if caller.part.kind == kind]

    def _kernel_loaders(self) -> list[Callable[[], object]]:
        """Together, they call every kernel that an ant may need."""
        return []

    def _build_plan(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        raise NotImplementedError


def _input_of(ant: int, ant_input: AntInput, seconds_since: float) -> AntInput:
    progress = ant_input.share_of_run_done + ant_input.share_of_run_per_second * seconds_since
    proposed = ant_input.proposed_capacity if ant == len(ant_input.lines) - 1 else None
    return ant_input._replace(share_of_run_done=min(1.0, progress), proposed_capacity=proposed)
