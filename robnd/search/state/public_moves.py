"""The search's own state, for a user's part: in Python, and inside its numba functions."""

import copy
from typing import Any

import numpy as np

from robnd.errors import InputError
from robnd.extend import plan as public
from robnd.kernels.methods import StructWithMethods, compiled_too
from robnd.kernels.structs import record
from robnd.mip.scheduling import QUICKLY, scheduled
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.periods.stages import covering_stages, stages
from robnd.search.state.number_set import NumberSet
from robnd.search.state.offered_paths import OfferedPath, offer, shown_links
from robnd.search.state.range_moves import moves_from
from robnd.search.state.single_moves import (
    SingleMoves,
    begin,
    make_move,
    present_candidate,
    price_candidates,
    price_move,
    set_mark,
    write_cheapest_path,
    write_needs,
    write_present_path,
)
from robnd.search.working_plan import PeriodRange, WorkingPlan
from robnd.tuning import Tuning


class Moves(StructWithMethods):
    """One period's routing while demands move, from a `plan` or else from cheapest paths.

    A path is a candidate's number or a sequence of links. `smoothing` is the share of each price
    that is charged per unit of load, in place of whole modules.
    """

    _own: SingleMoves

    def __init__(
        self,
        instance: Instance,
        plan: public.Plan | None = None,
        period: int = -1,
        *,
        smoothing: float = 0.0,
    ) -> None:
        if not 0 <= smoothing <= 1:
            raise InputError(f"smoothing={smoothing} is not allowed: it should be from 0 to 1.")
        period_range = _period_range(instance, plan, period)
        vars(self).update(_own=_single_moves(period_range, smoothing), _range=period_range)
        begin(self._own)

    def __repr__(self) -> str:
        return f"Moves(change={self.change():.2f})"

    @compiled_too
    def price(self, demand: int, path: Any) -> float:
        """The change in cost if it took that path, with the cheapest backup. ∞ if it may not."""
        return price_move(self._own, int(demand), offer(self._own.offered, path))

    @compiled_too
    def prices(self) -> np.ndarray:
        """[demands, candidates] all at once, and ∞ beyond a demand's last."""
        prices = np.full((len(self._own.moves.movable), self._own.most_candidates), np.inf)
        price_candidates(self._own, prices)
        return prices

    @compiled_too
    def cheapest_path(self, demand: int) -> Any:
        """The links of the best of all that it may take, chosen together with a backup."""
        return shown_links(self._own.offered.links[: write_cheapest_path(self._own, int(demand))])

    @compiled_too
    def move(self, demand: int, path: Any) -> float:
        """Return its price."""
        return make_move(self._own, int(demand), offer(self._own.offered, path), False)

    @compiled_too
    def remove(self, demand: int) -> float:
        """Take it out until it is moved again. Return the price of that."""
        return make_move(self._own, int(demand), -1, True)

    @compiled_too
    def mark(self) -> None:
        """Make this the routing that `undo` goes back to. At first, that is the start."""
        set_mark(self._own, False)

    @compiled_too
    def undo(self) -> None:
        """Go back to the mark."""
        set_mark(self._own, True)

    @compiled_too
    def change(self) -> float:
        """In the cost since the start, without any smoothing."""
        return float(self._own.total.change)

    @compiled_too
    def path(self, demand: int) -> Any:
        """The links of its working path; none if it is removed."""
        return shown_links(self._own.offered.links[: write_present_path(self._own, int(demand))])

    @compiled_too
    def choice(self, demand: int) -> int:
        """The number of that path among its candidates, or −1."""
        return present_candidate(self._own, int(demand))

    @compiled_too
    def needed(self) -> np.ndarray:
        """[links] the capacity that the prices count on."""
        needs = np.empty(len(self._own.offered.link_ends))
        write_needs(self._own, needs)
        return needs

    def plan(self) -> public.Plan:
        """Priced exactly. A quieter period takes this routing too, if that is cheaper."""
        period_range: PeriodRange = copy.copy(vars(self)["_range"])
        instance = period_range.instance
        paths = self._own.moves.state.paths
        for demand in np.flatnonzero(paths.hops[:, 0] == 0):
            name = instance.demands[demand].name
            raise InputError(f"Demand {name} is removed: move it to a path before plan().")
        period_range.working_plan = working_plan = copy.copy(period_range.working_plan)
        period_range.keep_routing(period_range.priced_routing(paths.add_to(working_plan.pool)))
        plans = [working_plan.plan()]
        if len(period_range.periods) == 1 and working_plan.let_follow(period_range.layers[0]):
            plans.append(working_plan.plan())
        best = min(plans, key=lambda plan: plan.rank)
        return public.public_plan(instance, scheduled(instance, best, QUICKLY))


def load_move_kernels(like: Instance) -> None:
    if not like.follows_igp:
        moves = Moves(miniature(like))
        for demand, candidate in np.argwhere(moves.prices() < np.inf)[:1]:
            moves.move(demand, candidate)
        moves.price(0, moves.path(0))
        moves.cheapest_path(0)
        moves.undo()
        moves.choice(0)
        moves.needed()
        moves.plan()


def _period_range(instance: Instance, plan: public.Plan | None, period: int) -> PeriodRange:
    """Where a reroute has a price, a demand moves in all periods at once."""
    periods = instance.scenario.periods
    if instance.follows_igp:
        raise InputError("Moves does not take routing=igp, where no demand has a path of its own.")
    if period not in range(-periods, periods):
        raise InputError(f"There is no period {period}: choose one from 0 to {periods - 1}, or -1.")
    start = cheapest_path_plan(instance) if plan is None else public.priced_anew(instance, plan)
    if start is None:
        raise InputError("Moves cannot start from a plan with a path that is not allowed.")
    working_plan = WorkingPlan(instance, start, Tuning())
    if instance.scenario.reroute_cost:
        period_range = PeriodRange.of_periods(working_plan, range(periods))
        period_range.search_the_links_of(period % periods)
        return period_range
    (stage,) = (own for own in stages(instance) if own.period == covering_stages(instance)[period])
    return PeriodRange.of_stage(working_plan, stage, fix_all_periods=True)


def _single_moves(period_range: PeriodRange, smoothing: float) -> SingleMoves:
    instance = period_range.searched
    links = len(instance.catalogues)
    nodes = len(instance.network.nodes)
    start = period_range.current_routing()
    moves = moves_from(period_range, start, smoothing, np.random.default_rng(0))
    offered = OfferedPath(
        link_ends=instance.ends[:links],
        is_directed=instance.network.link_model == "directed",
        back=len(instance.ends) - links,
        is_barred=np.isinf(moves.prices["penalty"][0]),
        links=np.zeros(nodes, np.int32),
        lanes=np.zeros(nodes, np.int32),
        is_passed=np.zeros(nodes, bool),
    )
    return SingleMoves(
        moves=moves,
        offered=offered,
        most_candidates=instance.own_paths.table_shape[1],
        at_mark=moves.state.paths.copy(),
        moved=NumberSet.below(len(instance.demands)),
        total=record(change=0.0),
        max_utilisation=instance.scenario.max_utilisation,
        signs=np.zeros(len(instance.ends), np.int32),
    )
