"""The paper's Algorithm 1: the ants, and then one call of mod-RINS."""

import math
from functools import partial

from robnd.algorithms.paper.parts import PaperAnt, PaperColony, epsilon_rule
from robnd.engine.algorithm import Algorithm
from robnd.engine.search import Search
from robnd.engine.start import find_first_plan, shown_to_parts, solve_relaxation
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import InputError
from robnd.extend.parts import Part
from robnd.problem.instance import Instance
from robnd.search.ants.kinds import ActorClasses
from robnd.search.ants.own_ant import OwnAnt
from robnd.search.colony.colony import Colony
from robnd.search.rins.on_candidates import ModRins
from robnd.search.rins.own_neighbourhood import Neighbourhood, neighbourhood_of
from robnd.search.rins.warm_up import load_rins_kernels
from robnd.settings import Settings, rins_seconds

_PAPERS_MODEL = {"failures": "none", "routing": "candidates", "reroute_cost": 0}


class Paper(Algorithm):
    keeps_own_cost = True

    def run(self, state: RunState, workers: Dispatcher) -> None:
        rins = state.settings.rins
        clock = state.clock
        reserve = min(rins_seconds(state.settings), 0.9 * clock.left) if rins.enabled else 0

        if not state.instance.prices.size.all():  # the ants may never fit the fixed links
            find_first_plan(state)
        relaxation = shown_to_parts(state, solve_relaxation(state))
        workers.actors.start_colony(relaxation)

        state.enter("ants")
        search = Search(state, workers)
        search.run_ants(seconds=clock.left - reserve)

        if rins.enabled and clock.left > 0 and state.plan and not state.gap_is_met():
            state.enter("mod-RINS")
            caller = state.caller("neighbourhood")
            assert caller
            arguments = state.instance, state.best, relaxation, search.rng, clock.left
            if neighbourhood := neighbourhood_of(caller, *arguments):
                workers.run(lambda: _mod_rins(state, neighbourhood))

    def refuse(self, instance: Instance, settings: Settings) -> None:
        for name, is_there in _rules_of_money(instance).items():
            if is_there:
                raise InputError(f"algorithm=paper does not take {name}: use algorithm=hybrid.")
        for key, papers in _PAPERS_MODEL.items():
            if (value := getattr(instance.scenario, key)) != papers:
                raise InputError(
                    f"algorithm=paper does not take {key}={value}: use algorithm=hybrid."
                )

    def actors(self, instance: Instance) -> ActorClasses:
        return ActorClasses(OwnAnt, Colony)

    def parts(self, settings: Settings) -> list[Part]:
        return [
            Part.built_in("ant", PaperAnt(settings.algorithm.alpha)),
            Part.built_in("colony", PaperColony(settings.algorithm.psi or settings.ants)),
            Part.built_in("neighbourhood", partial(epsilon_rule, epsilon=settings.rins.epsilon)),
        ]

    def load_kernels(self, instance: Instance, settings: Settings) -> None:
        load_rins_kernels(instance)

    def seconds_before_last_call(self, settings: Settings, limit: float) -> float:
        return max(0, limit - rins_seconds(settings) * settings.rins.enabled)


def _mod_rins(state: RunState, neighbourhood: Neighbourhood) -> ModRins:
    seconds = min(rins_seconds(state.settings), state.clock.left)
    return ModRins(state.best, neighbourhood, seconds, state.settings)


def _rules_of_money(instance: Instance) -> dict[str, bool]:
    """By name, whether it has each that the paper's model lacks."""
    links = instance.network.links
    limits = instance.limits
    modules = [module for link in links for module in link.modules]
    return {
        "a budget": limits is not None and limits.budget.min() < math.inf,
        "free_ports": limits is not None and limits.free_ports.min() < math.inf,
        "available_from or available_until": any(link.has_dates for link in links)
        or any(module.available_from > 1 for module in modules),
        "existing_capacity by period": any(link.existing_changes for link in links),
        "max_capacity": any(link.max_capacity < math.inf for link in links),
        "yearly_fee": any(module.yearly_fee for module in modules),
        "lead_time": any(module.lead_time for module in modules),
    }
