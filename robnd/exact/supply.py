"""The variables for the modules in place in one period, and for the links that are set up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.exact.program import ProgramBuilder, diagonal, picker
from robnd.problem.arrays import Floats
from robnd.problem.costs.catalogue import Catalogue
from robnd.problem.instance import Instance
from robnd.search.tariff import Tariff


class Supply(NamedTuple):
    """Capacities are in each link's unit."""

    variables: np.ndarray
    capacity: sparse.csr_array  # [lanes, variables]
    existing: Floats  # [lanes]
    gate: sparse.csr_array  # [lanes, variables] at least 1 if the link has a module
    money: sparse.csr_array  # [links, variables]


def add_supply(
    builder: ProgramBuilder, instance: Instance, offers: Sequence[Catalogue], weight: Floats
) -> Supply:
    """`weight` [links] is the share of its money that each link costs."""
    prices, links = instance.prices, len(offers)
    of_module = np.repeat(np.arange(links), [len(offer.modules) for offer in offers])
    size = np.concatenate([offer.size for offer in offers])
    price = np.concatenate([offer.price for offer in offers])
    of_setup = np.flatnonzero(prices.setup)
    modules = builder.columns("modules", weight[of_module] * price, integer=True)
    opened = builder.columns("open", (weight * prices.setup)[of_setup], 1, integer=True)

    gated = np.flatnonzero(prices.setup[of_module])
    its_gate = picker(np.searchsorted(of_setup, of_module[gated]), len(opened))
    most = np.ceil(prices.most[of_module] / size)[gated]
    builder.rows(
        (diagonal(np.ones(len(gated))), modules[gated]),
        (-diagonal(most) @ its_gate, opened),
        upper=0,
    )
    builder.rows((its_gate.T, modules[gated]), (diagonal(-np.ones(len(opened))), opened), lower=0)

    link, to_lanes = np.append(of_module, of_setup), instance.on_lanes(np.arange(links))

    def by_link(*values: np.ndarray) -> sparse.csr_array:
        matrix = picker(link, links, np.concatenate(values)).T.tocsr()
        matrix.eliminate_zeros()
        return matrix

    return Supply(
        variables=np.append(modules, opened),
        capacity=by_link(size / prices.unit[of_module], np.zeros(len(opened)))[to_lanes],
        existing=(np.minimum(prices.existing, prices.most) / prices.unit)[to_lanes],
        gate=by_link(prices.setup[of_module] == 0, np.ones(len(opened)))[to_lanes],
        money=by_link(price, prices.setup[of_setup]),
    )


def add_stage_supply(builder: ProgramBuilder, instance: Instance, tariff: Tariff) -> Supply:
    supply = add_supply(builder, instance, tariff.offers, tariff.weight * (tariff.floor == 0))
    step = np.where(instance.prices.step, instance.prices.step, 1)  # keeps the rows near 1
    above_floor = tariff.weight * (tariff.floor > 0)
    for share, level in (above_floor, tariff.floor), (tariff.surcharge, tariff.ceiling):
        links = np.flatnonzero(share)
        excess = builder.columns("excess", (share * step)[links], integer=False)
        builder.rows(
            (picker(links, len(step), 1 / step[links]) @ supply.money, supply.variables),
            (diagonal(-np.ones(len(links))), excess),
            upper=(level / step)[links],
        )
    return supply
