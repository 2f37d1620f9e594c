"""Shares each site's free ports out among its links, as a ceiling on each link's capacity.

Prices on the ports push a search from one full site to the next. Any routing that fits these
ceilings can be bought within the ports, so a search under them mends a plan and keeps it so.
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


def port_ceilings(
    instance: Instance, plan: Plan, random: np.random.Generator, tuning: LimitTuning
) -> Ceilings:
    """A link keeps the ports that it has in the plan, unless one of its ends has too few.

    There are none while the plan leaves a port at each site, and now and then if it is robust.
    """
    assert instance.limits
    limits = instance.limits
    ports = np.where(limits.chassis_ports > 0, np.inf, limits.free_ports)  # chassis add more
    is_full = ports_taken(limits, instance.terms, plan.purchases).max(axis=0) >= ports
    if not is_full.any() or (plan.is_robust and random.random() > tuning.port_sharing):
        return ()
    taken = ports_of_links(instance.terms, plan.purchases).max(axis=0)
    shares = _shared_out(ports, limits.ends, taken, random)
    return tuple(map(_most_capacity, instance.network.links, shares.tolist()))


def _shared_out(
    ports: Floats, ends: np.ndarray, taken: Floats, random: np.random.Generator
) -> Floats:
    """[links] the ports that are `taken` go first, and then one at a time, all at random."""
    left, shares = ports.copy(), np.where(np.isinf(ports[ends]).all(axis=1), np.inf, 0.0)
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
