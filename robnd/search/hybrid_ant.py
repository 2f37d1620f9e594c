"""The hybrid's ant: it improves a plan by local search, stage by stage, before it reports."""

import numpy as np

from robnd.problem.arrays import ints
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.annealing.annealer import Annealer
from robnd.search.ant import Ant, Brief
from robnd.search.construction import construct
from robnd.search.local_search import LocalSearch, effort_scale, path_odds
from robnd.search.neighbourhoods import detour_appeal
from robnd.search.stages import effort_shares, is_nested, settle, stages
from robnd.search.tariff import tariff
from robnd.tuning import TUNING


class HybridAnt(Ant):
    def take(self, instance: Instance) -> None:
        super().take(instance)
        self._stages = stages(instance)
        self._shares = effort_scale(instance) * effort_shares(instance)
        self._attractiveness = [detour_appeal(instance, stage.period) for stage in self._stages]

    def _plan(
        self, brief: Brief, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        instance, parents = self._instance, brief.parents
        mate = parents[random.integers(len(parents))] if parents else None
        if not self._settings.algorithm.cooperate:
            mate = parent
        routing = np.array(parent.routing if parent else construct(instance, brief.odds, random))
        # Where stages do not cover each other, heeding all is exact, and ignoring some is bold.
        busier, wary = None, bool(parent) and not is_nested(instance) and random.random() < 0.5
        for stage, share, eta in zip(self._stages, self._shares, self._attractiveness, strict=True):
            period = stage.period
            annealer = Annealer(instance, tariff(instance, stage, routing, wary), random, deadline)
            odds = path_odds(
                instance.routes, brief.odds[period], eta, self._settings.algorithm.alpha
            )
            search = LocalSearch(annealer, odds, self._tallies)
            if parent and mate:
                starts = [parent.routing[period]]
                if busier is not None:
                    starts += [mate.routing[period], busier]
                start = min(starts, key=annealer.cost)
                busier = search.improve(
                    start, mate.routing[period], TUNING.ants.later_effort * share
                )
            else:
                start = ints(routing[period]) if busier is None else busier
                found = search.from_scratch(start, TUNING.ants.first_effort * share)
                busier = min(found, start, key=annealer.cost)
            routing[period] = busier
        return settle(instance, routing)
