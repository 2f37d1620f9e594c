"""Moves demands to given paths wherever that costs nothing, by the exact loads and purchases."""

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import allocating_helper, helper, kernel
from robnd.kernels.structs import Struct, record_type
from robnd.problem.arrays import Floats, Ints
from robnd.problem.graph.path_search import DemandPaths, copy_paths, path_of
from robnd.problem.purchasing.price_table import PriceTable
from robnd.problem.purchasing.purchases import link_cost
from robnd.problem.purchasing.terms import Terms
from robnd.problem.uncertainty.lane_worst_case import PeriodBands
from robnd.search.state.loads import OFF, ON, exact_need, shift_demand
from robnd.search.state.routing_state import RoutingState

# A link's need is only known to lie in a range, until the ends of that differ in what they cost.
NEED_RANGE = record_type(low=float, high=float, cost=float)
_LEAVES = 1
_JOINS = 2


class Offer(Struct):
    """Other paths for the demands of one period, which is the only layer of `state`."""

    state: RoutingState
    period: int
    paths: DemandPaths
    gain: Floats  # [demands] what each would save beside capacity and routing costs
    swing: Floats  # [demands] no link's need changes by more when it comes or goes
    fee_volume: Floats  # [demands] on which routing costs are paid
    may_save: bool  # if not, the cost must stay just as it is
    needs: Floats  # [periods, links] kept up to date

    # Room to work in:
    known: NDArray  # [links] of `NEED_RANGE`
    tried: NDArray  # the same after a move
    before: DemandPaths  # of one demand
    marks: Ints  # [lanes] whether it leaves or joins each
    links: Ints  # [links] those that it changes
    duals: Floats  # [bands]


@kernel
def take_free_moves(
    offer: Offer,
    demands: Ints,
    bands: PeriodBands,
    table: PriceTable,
    mixed: Ints | None,
    terms: Terms | None,
) -> int:
    """Of these `demands` in turn. Return how many have moved. The last three are a `Market`."""
    state = offer.state
    needs = offer.needs[offer.period]
    for link, known in enumerate(offer.known):
        known.low = known.high = needs[link]
        known.cost = link_cost(table, mixed, terms, offer.needs, link)
    moved = 0
    for demand in demands:
        changed = offer.links[: _list_changed_links(offer, demand)]
        copy_paths(state.paths, demand, offer.before, 0)
        rise = _switch(state, demand, offer.paths, demand) * offer.fee_volume[demand]
        rise -= offer.gain[demand]
        may_fall = 0.0
        tolerance = 0.0
        for link in changed:
            needs[link] = offer.tried[link].low
            offer.tried[link].cost = link_cost(table, mixed, terms, offer.needs, link)
            may_fall += offer.known[link].cost - offer.tried[link].cost
            tolerance += 1e-13 * offer.known[link].cost
        for link in changed:
            if rise - may_fall > tolerance:
                rise = np.inf
                break
            tried = offer.tried[link]
            may_fall -= offer.known[link].cost - tried.cost
            needs[link] = tried.high
            if link_cost(table, mixed, terms, offer.needs, link) != tried.cost:
                needs[link] = tried.low = tried.high = _link_need(offer, bands, link)
                tried.cost = link_cost(table, mixed, terms, offer.needs, link)
            rise += tried.cost - offer.known[link].cost
        if (rise if offer.may_save else abs(rise)) <= tolerance:
            moved += 1
            for link in changed:
                offer.known[link] = offer.tried[link]
        else:
            _switch(state, demand, offer.before, 0)
    for link, known in enumerate(offer.known):
        needs[link] = known.low if known.low == known.high else _link_need(offer, bands, link)
    return moved


@helper
def _list_changed_links(offer: Offer, demand: int) -> int:
    """First those that the demand would join. Set their `tried` ranges, and return how many."""
    marks = offer.marks
    for lane in range(len(marks)):
        marks[lane] = 0
    for rank in range(offer.paths.hops.shape[1]):
        for lane in path_of(offer.state.paths, demand, rank):
            marks[lane] |= _LEAVES
        for lane in path_of(offer.paths, demand, rank):
            marks[lane] |= _JOINS
    if not offer.state.shares_backups:
        for lane in range(len(marks)):
            marks[lane] %= _LEAVES + _JOINS  # it stays on that one
    links = len(offer.links)
    count = 0
    for joins in True, False:
        for link in range(links):
            change = marks[link] | marks[link - links]
            if change and (change >= _JOINS) == joins:
                swing = offer.swing[demand]
                offer.tried[link].low = offer.known[link].low - swing * (change & _LEAVES)
                offer.tried[link].high = offer.known[link].high + swing * joins
                offer.links[count] = link
                count += 1
    return count


@helper
def _switch(state: RoutingState, demand: int, paths: DemandPaths, row: int) -> float:
    """To the paths in that row. Return the change in the routing cost of a unit."""
    fees = shift_demand(state, demand, OFF, 0, 1)
    copy_paths(paths, row, state.paths, demand)
    return fees + shift_demand(state, demand, ON, 0, 1)


@allocating_helper
def _link_need(offer: Offer, bands: PeriodBands, link: int) -> float:
    need = 0.0
    for lane in range(link, len(offer.marks), len(offer.links)):
        need = max(need, exact_need(offer.state, bands, lane, offer.duals))
    return need
