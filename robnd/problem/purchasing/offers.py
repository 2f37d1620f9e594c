"""Works out all that an instance knows of prices, from its links and its scenario."""

from typing import NamedTuple

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Floats, floats
from robnd.problem.network import Link, Network
from robnd.problem.purchasing.catalogue import MOST_MIXES, Catalogue, catalogue_of
from robnd.problem.purchasing.price_table import PriceTable, module_types, price_table
from robnd.problem.purchasing.prices import Prices, prices_of
from robnd.problem.purchasing.terms import Terms, terms_of
from robnd.problem.scenario import Scenario


class Offers(NamedTuple):
    price_table: PriceTable
    prices: Prices
    catalogues: tuple[Catalogue, ...]
    terms: Terms


def offers_of(
    network: Network,
    scenario: Scenario,
    most: Floats,
    demands: int,
    period_prices: Floats | float = 0.0,
    port_prices: Floats | float = 0.0,
) -> Offers:
    """No link's load is above its `most`.

    To steer a search, each unit that a period spends may count `period_prices` more, and each
    port of a link may cost `port_prices`.
    """
    links = network.links
    periods = np.arange(scenario.periods)
    usable = scenario.max_utilisation
    price_factor = floats(scenario.price_factor**periods)
    discount = floats((1 + scenario.discount_rate) ** -periods + period_prices)
    lowest = np.minimum.accumulate(price_factor * discount)
    per_port = np.broadcast_to(port_prices, len(links)) / lowest[-1]
    given = usable, most.max(), price_factor, discount

    listed = terms_of(links, [link.modules for link in links], *given)
    steering = _steering_prices(links, listed, lowest) + per_port[:, None] * listed.ports
    has_port_limit = any(node.free_ports is not None for node in network.nodes)
    catalogues = tuple(
        _catalogue(link, prices, usable, most.max(), bool(is_irregular) or has_port_limit)
        for link, prices, is_irregular in zip(
            links, steering.tolist(), listed.is_irregular, strict=True
        )
    )
    terms = terms_of(links, list(map(module_types, links, catalogues)), *given)
    for_ports = (per_port[:, None] * terms.ports)[..., None] * price_factor * discount
    table = price_table(links, catalogues, terms, terms.costs() + for_ports)
    reroutes = demands * scenario.reroute_cost if scenario.reroute_cost < np.inf else 0.0
    return Offers(
        table, prices_of(links, catalogues, table, terms, most, reroutes), catalogues, terms
    )


def _steering_prices(links: tuple[Link, ...], terms: Terms, lowest: Floats) -> Floats:
    """[links, types] an irregular link's are the least costs, as if at the prices of period 1."""
    found = terms.costs().min(axis=2)
    last_open = np.where(terms.is_open, np.arange(len(lowest)), 0).max(axis=1)
    found /= lowest[last_open, None]
    for number in np.flatnonzero(~terms.is_irregular):
        found[number, : len(links[number].modules)] = [
            module.price for module in links[number].modules
        ]
    return found


def _catalogue(
    link: Link, prices: list[float], usable: float, most: float, keeps_all: bool
) -> Catalogue:
    offers = tuple(offer for offer in zip(link.modules, prices, strict=False) if offer[1] < np.inf)
    catalogue = catalogue_of(offers, usable, most, keeps_all)
    if len(catalogue.mixes) > MOST_MIXES:
        raise InputError(
            f"The modules of link {link.name} combine in over {MOST_MIXES} useful ways: "
            "remove its smallest module type, or round the capacities."
        )
    return catalogue
