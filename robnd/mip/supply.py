"""The variables for the modules in place in one period, and for the links that are set up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.mip.program import ProgramBuilder, diagonal, picker
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.periods.period_costs import PeriodCosts
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.price_table import can_be_in_place, holding_costs
from robnd.problem.purchasing.shared_limits import KEPT


class Supply(NamedTuple):
    """Capacities are in each link's unit."""

    variables: np.ndarray
    capacity: sparse.csr_array  # [lanes, variables]
    existing: Floats  # [lanes]
    has_module: sparse.csr_array  # [lanes, variables] at least 1 if the link has a module
    price: sparse.csr_array  # [links, variables]
    link: np.ndarray  # [variables]


def add_supply(
    builder: ProgramBuilder, instance: Instance, period: int, held: Sequence[int]
) -> Supply:
    """What is in place in `period`, at the cost of holding it through the periods in `held`."""
    table = instance.price_table
    is_useful = useful_types(instance)
    modules, setup = (holding_costs(c, table.last_open, held) for c in (table.cost, table.setup))
    is_in_service = can_be_in_place(table, period)[is_useful]
    terms = instance.catalogues, instance.terms.room[:, period], is_in_service
    return _add_variables(builder, instance, period, *terms, modules[is_useful], setup)


def _add_variables(
    builder: ProgramBuilder,
    instance: Instance,
    period: int,
    catalogues: Sequence[Catalogue],
    room: Floats,
    is_in_service: np.ndarray | bool,
    module_cost: Floats,
    setup_cost: Floats,
) -> Supply:
    """`is_in_service` and `module_cost` are for the types of all `catalogues` in turn."""
    prices = instance.prices
    links = len(catalogues)
    of_module = np.repeat(np.arange(links), [len(catalogue.modules) for catalogue in catalogues])
    size = np.concatenate([catalogue.size for catalogue in catalogues])
    price = np.concatenate([catalogue.price for catalogue in catalogues])
    of_setup = np.flatnonzero(prices.setup)
    has_ended = period > instance.price_table.last_open  # its modules stay, and carry nothing
    upper = np.where(is_in_service | has_ended[of_module], np.inf, 0)
    kind = np.arange(len(of_module)) - np.searchsorted(of_module, of_module)
    modules = builder.columns(
        "modules", module_cost, upper, integer=True, t=period, l=of_module, m=kind
    )
    opened = builder.columns("open", setup_cost[of_setup], 1, integer=True, t=period, l=of_setup)

    with_setup = np.flatnonzero(prices.setup[of_module])
    to_setup = picker(np.searchsorted(of_setup, of_module[with_setup]), len(opened))
    most = np.ceil(prices.most[of_module] / size)[with_setup]
    builder.rows(
        (diagonal(np.ones(len(with_setup))), modules[with_setup]),
        (-diagonal(most) @ to_setup, opened),
        upper=0,
    )
    builder.rows(
        (to_setup.T, modules[with_setup]), (diagonal(-np.ones(len(opened))), opened), lower=0
    )

    link = np.append(of_module, of_setup)
    to_lanes = instance.on_lanes(np.arange(links))

    def by_link(*values: np.ndarray) -> sparse.csr_array:
        matrix = picker(link, links, np.concatenate(values)).T.tocsr()
        matrix.eliminate_zeros()
        return matrix

    capacity = by_link(size / prices.unit[of_module] * is_in_service, np.zeros(len(opened)))
    capped = np.flatnonzero(np.isfinite(room))
    builder.rows(
        (capacity[capped], np.append(modules, opened)), upper=(room * KEPT / prices.unit)[capped]
    )
    can_be_built = capacity.sum(axis=1) > 0
    has_module = (prices.setup[of_module] == 0) & is_in_service, can_be_built[of_setup]
    return Supply(
        variables=np.append(modules, opened),
        capacity=capacity[to_lanes],
        existing=(np.minimum(instance.existing(period), prices.most) / prices.unit)[to_lanes],
        has_module=by_link(*has_module)[to_lanes],
        price=by_link(price, prices.setup[of_setup]),
        link=link,
    )


def supply_values(instance: Instance, in_place: np.ndarray) -> Floats:
    """[variables] of `add_supply`, with these modules [links, types]."""
    is_set_up = in_place[instance.prices.setup > 0].any(axis=1)
    return np.append(in_place[useful_types(instance)], is_set_up).astype(float)


def useful_types(instance: Instance) -> np.ndarray:
    """[links, types]."""
    types = np.array([len(catalogue.modules) for catalogue in instance.catalogues])
    return np.arange(instance.price_table.size.shape[1]) < types[:, None]


def add_stage_supply(builder: ProgramBuilder, instance: Instance, costs: PeriodCosts) -> Supply:
    """At the search's prices for one period, given the others."""
    weight = costs.weight * (costs.floor == 0)
    catalogues = costs.catalogues
    module_cost = np.concatenate([w * c.price for w, c in zip(weight, catalogues, strict=True)])
    setup_cost = weight * instance.prices.setup
    terms = catalogues, costs.room, True
    supply = _add_variables(builder, instance, costs.period, *terms, module_cost, setup_cost)
    step = np.where(instance.prices.step, instance.prices.step, 1)  # keeps the rows near 1
    above_floor = costs.weight * (costs.floor > 0)
    for share, level in (above_floor, costs.floor), (costs.surcharge, costs.ceiling):
        links = np.flatnonzero(share)
        excess = builder.columns("excess", (share * step)[links], integer=False)
        builder.rows(
            (picker(links, len(step), 1 / step[links]) @ supply.price, supply.variables),
            (diagonal(-np.ones(len(links))), excess),
            upper=(level / step)[links],
        )
    return supply
