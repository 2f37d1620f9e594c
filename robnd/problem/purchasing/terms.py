"""When each module can be had, and what is paid for it in which period. Nothing is discounted."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.network import Link, Module

_MOST_SUMS = 10_000  # of module sizes, among which the largest under a ceiling is sought


class Terms(NamedTuple):
    """A link's types are its `module_types`. Capacities are the load that they may carry."""

    price: Floats  # [links, types, periods] of one that enters service then; ∞ if none can
    lead_time: Ints  # [links, types] by which that is paid earlier
    fee: Floats  # [links, types] for each period in service, before the price factor
    ports: Floats  # [links, types]
    is_open: Flags  # [links, periods]
    room: Floats  # [links, periods] the most that may have been bought by then
    price_factor: Floats  # [periods]
    discount: Floats  # [periods] what a payment then counts in a plan's cost
    # Such a link has a ceiling or dates, or prices that do not all follow the price factor:
    is_irregular: Flags  # [links]

    def costs(self) -> Floats:
        """[links, types, periods] what one module adds to a plan's cost."""
        paid = np.maximum(np.arange(len(self.discount)) - self.lead_time[..., None], 0)
        in_service = self.is_open * self.price_factor * self.discount
        to_come = np.cumsum(in_service[:, ::-1], axis=1)[:, None, ::-1]
        return self.price * self.discount[paid] + self.fee[..., None] * to_come


def terms_of(
    links: Sequence[Link],
    types: Sequence[Sequence[Module]],
    usable: float,
    most: float,
    price_factor: Floats,
    discount: Floats,
) -> Terms:
    """A load may fill the share `usable` of a capacity, and none is above `most`."""
    periods = range(1, len(discount) + 1)
    shape = (len(links), max(1, *map(len, types)))
    price = np.full((*shape, len(periods)), np.inf)
    lead_time, fee, ports = np.zeros((3, *shape))
    is_open = np.ones((len(links), len(periods)), bool)
    room = np.full(price[:, 0].shape, np.inf)
    for number, (link, modules) in enumerate(zip(links, types, strict=True)):
        if link.has_dates:
            is_open[number] = list(map(link.is_open, periods))
        if link.max_capacity < math.inf:
            room[number] = _room(link, periods, most / usable)
        for kind, module in enumerate(modules):
            fits = module.capacity * (1 - 1e-9) <= room[number]
            fits &= is_open[number] & (module.capacity <= link.max_capacity)
            price[number, kind, fits] = _service_prices(module, price_factor)[fits]
            lead_time[number, kind] = module.lead_time
            fee[number, kind] = module.yearly_fee
            ports[number, kind] = module.ports
    is_irregular = [
        link.has_dates
        or not all(m.is_plain and m.capacity <= link.max_capacity for m in link.modules)
        for link in links
    ]
    return Terms(
        floats(price),
        ints(lead_time),
        floats(fee),
        floats(ports),
        flags(is_open),
        floats(room * usable),
        price_factor,
        discount,
        flags(is_irregular | np.isfinite(room[:, 0])),
    )


def prices_by_period(module: Module, price_factor: Floats) -> Floats:
    """[periods] of one that is paid for then."""
    prices = module.price * price_factor
    for period, price in module.price_changes:
        prices[period - 1 :] = price * price_factor[: max(0, len(prices) - period + 1)]
    return prices


def most_bought(terms: Terms, size: Floats) -> Floats:
    """[links, periods] no purchases carry more then. `size` is [links, types]."""
    can_be_had = np.isfinite(np.minimum.accumulate(terms.price, axis=2))
    found = np.where(can_be_had.any(axis=1) & terms.is_open, terms.room, 0)
    for link, period in np.argwhere(np.isfinite(found) & (found > 0)):
        sizes = tuple(size[link, can_be_had[link, :, period]].tolist())
        found[link, period] = _largest_sum(sizes, found[link, period])
    return floats(found)


def _service_prices(module: Module, price_factor: Floats) -> Floats:
    prices = prices_by_period(module, price_factor)
    if module.lead_time or module.available_from > 1:
        prices = np.roll(prices, module.lead_time)
        prices[: max(module.lead_time, module.available_from - 1)] = np.inf
    return prices


def _room(link: Link, periods: range, most: float) -> Floats:
    """What is bought stays, so it must also leave room for what comes to exist later."""
    left = [link.max_capacity - link.existing_in(t) if link.is_open(t) else np.inf for t in periods]
    room = np.minimum(np.minimum.accumulate(left[::-1])[::-1], link.max_capacity)
    sizes = [module.capacity for module in link.modules if module.capacity <= link.max_capacity]
    is_out_of_reach = room.min() >= most + max(sizes, default=0)
    return np.where(is_out_of_reach or not sizes, np.inf, np.maximum(room, 0))


@lru_cache(maxsize=2**12)
def _largest_sum(sizes: tuple[float, ...], room: float) -> float:
    """Or `room` itself, if there are too many sums."""
    sums = {0.0}
    for size in sizes:
        if len(sums) * room / size > _MOST_SUMS:
            return room
        counts = range(int(room / size * (1 + 1e-9)) + 1)
        sums = {
            total + n * size
            for total in sums
            for n in counts
            if total + n * size <= room * (1 + 1e-9)
        }
    return max(sums)
