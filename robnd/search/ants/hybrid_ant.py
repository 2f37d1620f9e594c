"""The hybrid's ant: it improves a plan by local search, stage by stage, before it reports."""

from collections.abc import Callable

import numpy as np

from robnd.problem.arrays import ints
from robnd.problem.instance import Instance
from robnd.problem.periods.joining import plan_of_stages
from robnd.problem.periods.period_costs import stage_costs
from robnd.problem.periods.stages import effort_shares, is_nested, stages
from robnd.problem.plan import Plan
from robnd.search.annealing.annealer import Annealer
from robnd.search.ants.local_search import (
    ANNEALING_OPERATORS,
    LocalSearch,
    effort_factor_for_size,
    path_odds,
)
from robnd.search.colony.ant import Ant
from robnd.search.colony.construction import draw_choices
from robnd.search.colony.messages import AntInput
from robnd.search.colony.trails import Trails
from robnd.search.neighbourhoods import path_appeal_by_detour


class HybridAnt(Ant):
    @staticmethod
    def built_in_operators(instance: Instance) -> set[str]:
        return set(ANNEALING_OPERATORS)

    def set_instance(self, instance: Instance) -> None:
        super().set_instance(instance)
        self._stages = stages(instance)
        self._shares = effort_factor_for_size(instance) * effort_shares(instance)
        self._attractiveness = [
            path_appeal_by_detour(instance, stage.period) for stage in self._stages
        ]

    def _kernel_loaders(self) -> list[Callable[[], object]]:
        return [self._build_two_generations]

    def _build_two_generations(self) -> None:
        ant_input = AntInput(0, Trails.even(self._instance))
        (first,) = self.build_plans(ant_input, range(1), np.inf).built
        self.build_plans(ant_input._replace(lines={0: first.plan}), range(1), np.inf)

    def _build_plan(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        instance = self._instance
        parents = ant_input.parents
        tuning = self._settings.tuning
        mate = parents[random.integers(len(parents))] if parents else None
        if not self._settings.algorithm.cooperate:
            mate = parent
        own_paths = instance.own_paths
        trails = ant_input.trails.on_paths(instance)
        if parent:
            routing = np.array(parent.path_routing.working)
        else:
            choices = draw_choices(instance, own_paths.by_demand(trails), random)
            routing = own_paths.path_start[:-1] + choices
        # Where stages do not cover each other, fixing all is exact, and fixing fewer explores.
        busier = None
        fix_all_periods = bool(parent) and not is_nested(instance) and random.random() < 0.5
        for stage, share, eta in zip(self._stages, self._shares, self._attractiveness, strict=True):
            period = stage.period
            annealer = Annealer(
                instance,
                stage_costs(instance, stage, routing, fix_all_periods),
                random,
                deadline,
                tuning,
            )
            odds = path_odds(own_paths, trails[period], eta, self._settings.algorithm.alpha)
            search = LocalSearch(annealer, odds, self._tallies)
            if parent and mate:
                starts = [parent.path_routing.working[period]]
                if busier is not None:
                    starts += [mate.path_routing.working[period], busier]
                start = min(starts, key=annealer.stage_cost_of)
                busier = search.improve(start, tuning.ants.later_effort * share)
            else:
                start = ints(routing[period]) if busier is None else busier
                found = search.from_scratch(start, tuning.ants.first_effort * share)
                busier = min(found, start, key=annealer.stage_cost_of)
            routing[period] = busier
        return plan_of_stages(instance, routing)
