"""Ceilings on the links' capacity that lead a search to a plan within the budget and the ports.

Prices on the ports push a search from one full site to the next. So each site's free ports are
shared out among its links. Any routing that fits those shares can be bought within the ports.

A plan within the limits need not be the cheapest under any prices. So until there is one, a link
may also lose some of what it has bought, and the search must find another way.
"""

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.network import Link
from robnd.problem.plan import Plan
from robnd.problem.purchasing.shared_limits import ports_of_links, ports_taken
from robnd.tuning import LimitTuning

_MOST_NEW_PORTS = 4  # that a link may get beside those that it has
Ceilings = tuple[float, ...]  # [links] the most capacity that may be bought; empty for no limit
_ANTS_BEFORE_CUTTING = 4  # so many go without that, as prices and shares mostly suffice


def link_ceilings(
    instance: Instance,
    plan: Plan,
    earlier_ants: int,
    random: np.random.Generator,
    tuning: LimitTuning,
) -> Ceilings:
    """A link keeps the ports that it has, unless one of its ends has too few, or it is cut back.

    Ports are not shared out while the plan leaves one at each site, nor always if it is robust.
    """
    assert instance.limits
    limits = instance.limits
    ceilings = np.full(len(limits.ends), np.inf)
    taken = ports_of_links(instance.terms, plan.purchases).max(axis=0)
    bought = (plan.purchases * instance.price_table.size).sum(axis=(0, 2))
    is_stuck = earlier_ants >= _ANTS_BEFORE_CUTTING and not plan.is_robust
    if is_stuck and bought.any() and random.random() < tuning.cutting_back:
        link = random.choice(np.flatnonzero(bought))
        ceilings[link] = bought[link] * random.random()
        taken[link] = 0
    ports = np.where(limits.chassis_ports > 0, np.inf, limits.free_ports)  # chassis add more
    is_full = ports_taken(limits, instance.terms, plan.purchases).max(axis=0) >= ports
    if (
        tuning.shares_ports
        and is_full.any()
        and not (plan.is_robust and random.random() > tuning.port_sharing)
    ):
        shares = _shared_out(ports, limits.ends, taken, random).tolist()
        ceilings = np.minimum(ceilings, list(map(_most_capacity, instance.network.links, shares)))
    return tuple(ceilings.tolist()) if np.isfinite(ceilings).any() else ()


def _shared_out(
    ports: Floats, ends: np.ndarray, taken: Floats, random: np.random.Generator
) -> Floats:
    """[links] the ports that are `taken` go first, and then one at a time, all at random."""
    left = ports.copy()
    shares = np.where(np.isinf(ports[ends]).all(axis=1), np.inf, 0.0)
    wanted = np.repeat(np.arange(len(ends)), np.where(np.isinf(shares), 0, taken).astype(int))
    others = np.repeat(np.flatnonzero(shares == 0), _MOST_NEW_PORTS)
    for link in (*random.permutation(wanted), *random.permutation(others)):
        if (left[ends[link]] >= 1).all():
            left[ends[link]] -= 1
            shares[link] += 1
    return shares


def _most_capacity(link: Link, ports: float) -> float:
    if ports == np.inf or not all(module.ports for module in link.modules):
        return np.inf
    counts = ((ports // module.ports, module.capacity) for module in link.modules)
    return max((count * capacity for count, capacity in counts if count), default=0.0)
