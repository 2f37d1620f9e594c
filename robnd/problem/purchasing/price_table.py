"""What each module costs on each link in each period. Every cost of a plan comes from here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints, starts
from robnd.problem.network import Link, Module
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.terms import Terms

FIT = 1 - 1e-10  # a load may pass its capacity by this factor: rounding must not buy a module


class PriceTable(NamedTuple):
    """Capacities are the load that they may carry. A link's types are its `module_types`."""

    size: Floats  # [links, types] φ; 0 where the link has no such type
    cost: Floats  # [links, types, periods] γ, of one that is in service from then; ∞ if none is
    setup: Floats  # [links, periods] of a link whose first module is paid for then
    existing: Floats  # [links, periods]
    # A module may be bought before it is needed:
    cheapest_period: Ints  # [links, types, periods] in which to buy one that is needed by then
    mix_start: Ints  # [links + 1]
    mixes: Floats  # [mixes, types] as in each link's `Catalogue`
    last_open: Ints  # [links] the period after which it has no capacity


def price_table(
    links: Sequence[Link], catalogues: Sequence[Catalogue], terms: Terms, cost: Floats
) -> PriceTable:
    types = list(map(module_types, links, catalogues))
    periods = np.arange(cost.shape[2])
    mix_start = starts([len(catalogue.mixes) for catalogue in catalogues])
    size = np.zeros(cost.shape[:2])
    mixes = np.zeros((mix_start[-1], cost.shape[1]))
    existing = np.zeros(terms.room.shape)
    for number, (link, catalogue) in enumerate(zip(links, catalogues, strict=True)):
        size[number, : len(types[number])] = list(map(catalogue.size_of, types[number]))
        mixes[mix_start[number] : mix_start[number + 1], : len(catalogue.modules)] = catalogue.mixes
        existing[number] = link.existing
        if link.existing_changes or link.has_dates:
            existing[number] = [link.existing_in(period + 1) for period in periods.tolist()]
    is_cheapest = cost == np.minimum.accumulate(cost, axis=2)
    setup = [link.due_setup_cost for link in links]
    return PriceTable(
        size=floats(size),
        cost=floats(cost),
        setup=floats(np.outer(setup, terms.price_factor * terms.discount)),
        existing=floats(existing * catalogues[0].utilisation),
        cheapest_period=ints(np.maximum.accumulate(is_cheapest * periods, axis=2)),
        mix_start=mix_start,
        mixes=floats(mixes),
        last_open=ints(np.where(terms.is_open, periods, -1).max(axis=1)),
    )


def module_types(link: Link, catalogue: Catalogue) -> tuple[Module, ...]:
    """Those that are worth buying come first."""
    return tuple(dict.fromkeys((*catalogue.modules, *link.modules)))


def holding_costs(costs: Floats, last_open: Ints, periods: Sequence[int]) -> Floats:
    """[links, …] the cost of having one in place in these periods. `costs` is [links, …, periods].

    What could wait a period would be cheaper by the fall of the lowest price so far. So these add
    up, over the periods from the first that needs a module to the link's last, to the least that
    it can be had for.
    """
    return holding_by_period(costs, last_open)[..., list(periods)].sum(axis=-1)


def holding_by_period(costs: Floats, last_open: Ints) -> Floats:
    lowest = np.minimum.accumulate(costs, axis=-1)
    is_open = np.arange(costs.shape[-1]) <= last_open.reshape(-1, *[1] * (costs.ndim - 1))
    can_be_had = np.isfinite(lowest) & is_open
    return -np.diff(np.where(can_be_had, lowest, 0), append=0) * can_be_had


def can_be_in_place(table: PriceTable, period: int) -> np.ndarray:
    """[links, types]."""
    is_open = period <= table.last_open
    return np.isfinite(table.cost[..., : period + 1]).any(axis=2) & is_open[:, None]


def least_unit_costs(table: PriceTable, period: int, held: Sequence[int]) -> Floats:
    """[links] of one more unit in `period` that is `held` so long; 0 where none can be had."""
    per_unit = np.full(table.size.shape, np.inf)
    holding = holding_costs(table.cost, table.last_open, held)
    np.divide(holding, table.size, out=per_unit, where=can_be_in_place(table, period))
    return np.nan_to_num(per_unit.min(axis=1), posinf=0)
