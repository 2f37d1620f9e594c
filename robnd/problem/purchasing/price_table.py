"""What each module costs on each link in each period. Every cost of a plan comes from here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints, starts
from robnd.problem.network import Link, Module
from robnd.problem.purchasing.catalogue import Catalogue


class PriceTable(NamedTuple):
    """Capacities are the load that they may carry. A link's types are its `module_types`."""

    size: Floats  # [links, types] φ; 0 where the link has no such type
    cost: Floats  # [links, types, periods] γ, of one that is in service from then; ∞ if none is
    setup: Floats  # [links, periods] of a link whose first module is in service from then
    existing: Floats  # [links, periods]
    # A module may be bought before it is needed:
    cheapest_period: Ints  # [links, types, periods] in which to buy one that is needed by then
    mix_start: Ints  # [links + 1]
    mixes: Floats  # [mixes, types] as in each link's `Catalogue`


def price_table(
    links: Sequence[Link], catalogues: Sequence[Catalogue], usable: float, factor: Floats
) -> PriceTable:
    """`factor` [periods] is on all prices, and a load may fill the share `usable` of a capacity."""
    types = list(map(module_types, links, catalogues))
    mix_start = starts([len(catalogue.mixes) for catalogue in catalogues])
    shape = len(links), max(1, *map(len, types))
    size, price, mixes = (
        np.zeros(shape),
        np.full(shape, np.inf),
        np.zeros((mix_start[-1], shape[1])),
    )
    for link, (modules, catalogue) in enumerate(zip(types, catalogues, strict=True)):
        size[link, : len(modules)] = list(map(catalogue.size_of, modules))
        price[link, : len(modules)] = [module.price for module in modules]
        mixes[mix_start[link] : mix_start[link + 1], : len(catalogue.modules)] = catalogue.mixes
    cost, setup = price[..., None] * factor, [link.due_setup_cost for link in links]
    is_cheapest = cost == np.minimum.accumulate(cost, axis=2)
    return PriceTable(
        size=floats(size),
        cost=floats(cost),
        setup=floats(np.outer(setup, factor)),
        existing=floats([[link.existing * usable] * len(factor) for link in links]),
        cheapest_period=ints(np.maximum.accumulate(is_cheapest * np.arange(len(factor)), axis=2)),
        mix_start=mix_start,
        mixes=floats(mixes),
    )


def module_types(link: Link, catalogue: Catalogue) -> tuple[Module, ...]:
    """Those that are worth buying come first."""
    return tuple(dict.fromkeys((*catalogue.modules, *link.modules)))


def holding_costs(costs: Floats, periods: Sequence[int]) -> Floats:
    """[…] what it costs to have one in place in these periods, from `costs` […, periods].

    What could wait a period would be cheaper by the fall of the lowest price so far. So these add
    up, over the periods from the first that needs a module, to the least that it can be had for.
    """
    lowest = np.minimum.accumulate(np.nan_to_num(costs, posinf=0), axis=-1)
    return -np.diff(lowest, append=0)[..., list(periods)].sum(axis=-1)


def least_unit_costs(table: PriceTable, periods: Sequence[int]) -> Floats:
    """[links] of holding one more unit of capacity in these periods; 0 where none can be had."""
    per_unit = np.full(table.size.shape, np.inf)
    np.divide(holding_costs(table.cost, periods), table.size, out=per_unit, where=table.size > 0)
    return np.nan_to_num(per_unit.min(axis=1), posinf=0)
