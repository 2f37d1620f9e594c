"""Each link on its own: what to buy, if every demand that it carries pays a price."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.errors import TooLargeError
from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import (
    Floats,
    Ints,
    floats,
    index,
    ints,
    sort_by_falling_key,
    span,
    starts,
)
from robnd.problem.instance import Instance
from robnd.problem.purchasing.catalogue import MOST_MIXES
from robnd.problem.purchasing.price_table import can_be_in_place, holding_costs
from robnd.problem.purchasing.shared_limits import KEPT

_ROOM = 1 + 1e-8  # a load that fits within the tolerance fits here too
_LEAST_PRICE = 1e-10  # as a share of the highest


class Knapsacks(Struct):
    """A link's *purchases* are the cheapest for some load, by rising capacity from none."""

    purchase_start: Ints  # [links + 1] its purchases
    capacity: Floats  # [purchases] on each of its lanes, with what exists
    weight: Floats  # [lanes, demands] what a demand needs there
    volume: Floats  # [demands]
    heaviest_weight: Floats  # [lanes]


class KnapsackState(Struct):
    """The room to work in, and the answer."""

    demand_order: Ints  # [lanes, demands] by falling pay per unit of weight
    pay_per_weight: Floats  # [demands] that pay, in that order
    purchase_net_cost: Floats  # [purchases] its cost, less what it earns
    purchase_share: Floats  # [purchases] 1 in all for each link, and more for a better one
    carried_share: Floats  # [demands, lanes] in the mean of those purchases


def purchase_count(instance: Instance) -> float:
    """No less than there are."""
    return float(
        (_most_modules_of_best_type(instance) + 1) @ np.diff(instance.price_table.mix_start)
    )


def _most_modules_of_best_type(instance: Instance) -> Floats:
    """[links] the modules of the best type that the highest load fills."""
    prices = instance.prices
    return np.ceil(prices.most / np.where(prices.size > 0, prices.size, np.inf))


def knapsacks_of(model: ModuleModel) -> tuple[Knapsacks, sparse.csr_array]:
    """With the model's variables in each purchase, [purchases, variables]."""
    instance = model.instance
    lanes = len(model.unit)
    demands = len(model.traffic.volume)
    counts = list(_purchases(model))
    start = starts(list(map(len, counts)))
    opens = [np.arange(len(rows))[:, None] > 0 for rows in counts]
    opened = sparse.block_diag(opens, "csc")[:, np.flatnonzero(instance.prices.setup)]
    routing = sparse.csr_array((start[-1], 1))
    bought = sparse.csr_array(
        sparse.hstack([sparse.block_diag(counts), opened, routing]), dtype=float
    )
    bought.eliminate_zeros()
    capacity = np.concatenate(
        [rows @ catalogue.size for rows, catalogue in zip(counts, instance.catalogues, strict=True)]
    )
    capacity += np.repeat(model.existing[: len(counts)], np.diff(start))
    lane, demand = np.divmod(np.arange(lanes * demands), demands)
    weight = np.maximum(model.traffic.scenario_loads(demand, lane).reshape(lanes, demands), 0)
    found = Knapsacks(
        start,
        floats(capacity * _ROOM),
        floats(weight),
        model.traffic.volume,
        floats(weight.max(axis=1)),
    )
    return found, bought


def _purchases(model: ModuleModel) -> Iterator[Floats]:
    """[purchases, types] for each link. An irregular one has prices of its own in each stage."""
    instance = model.instance
    stage = model.stage
    table = model.instance.price_table
    holding = holding_costs(table.cost, table.last_open, stage.periods)
    # A module that costs this stage nothing must not hide the smaller purchases, or that of none.
    holding = np.maximum(holding, _LEAST_PRICE * (holding.max() or 1))
    can_be_had = can_be_in_place(table, stage.period)
    for link, (whole, most) in enumerate(
        zip(instance.catalogues, _most_modules_of_best_type(instance), strict=True)
    ):
        if not instance.terms.is_irregular[link]:
            yield whole.purchases(most)
            continue
        offers = compress(
            zip(whole.modules, holding[link].tolist(), strict=False), can_be_had[link]
        )
        own = whole.with_prices(dict(offers))
        if len(own.mixes) > MOST_MIXES:  # the list is cut off, and may lack the cheapest
            raise TooLargeError(
                f"The modules of link {instance.network.links[link].name} have too many mixes."
            )
        counts = own.purchases(
            np.ceil(instance.prices.most[link] / own.size[0]) if own.modules else 0
        )
        if can_be_had[link].sum() == 1:  # of several, those under a ceiling need not be among these
            counts = counts[counts @ own.size <= instance.terms.room[link, stage.period] * KEPT]
        yield counts @ np.eye(len(whole.modules))[list(map(whole.modules.index, own.modules))]


def knapsack_state_for(knapsacks: Knapsacks) -> KnapsackState:
    lanes, demands = knapsacks.weight.shape
    order = np.tile(ints(np.arange(demands)), (lanes, 1))
    net, share = np.zeros((2, len(knapsacks.capacity)))
    return KnapsackState(order, np.zeros(demands), net, share, np.zeros((demands, lanes)))


@helper
def least_net_cost(
    knapsacks: Knapsacks,
    packed: KnapsackState,
    price: Floats,
    link: int,
    allowed: Ints,
    leeway: float,
) -> float:
    """The least net cost of the link's purchases from `allowed[0]` to before `allowed[1]`.

    `packed` has their costs, and `price` [demands, lanes] is per unit of volume. One that is dearer
    by `leeway` gets an e-th of the share, which smooths the search for prices.
    """
    lanes = range(link, len(knapsacks.weight), len(knapsacks.purchase_start) - 1)
    for lane in lanes:
        _sort_by_pay_per_weight(knapsacks, packed, price, lane)
        _subtract_earnings(knapsacks, packed, price, lane, allowed)
    least = np.inf
    total = 0.0
    for purchase in range(allowed[0], allowed[1]):
        least = min(least, packed.purchase_net_cost[purchase])
    for purchase in span(knapsacks.purchase_start, link):
        excess = (packed.purchase_net_cost[purchase] - least) / leeway
        is_near = allowed[0] <= purchase < allowed[1] and excess < 7
        packed.purchase_share[purchase] = np.exp(-excess) if is_near else 0.0
        total += packed.purchase_share[purchase]
    for lane in lanes:
        for demand in range(len(price)):
            packed.carried_share[demand, lane] = 0.0
    for purchase in range(allowed[0], allowed[1]):
        if packed.purchase_share[purchase]:
            packed.purchase_share[purchase] /= total
            for lane in lanes:
                _most_earnings(
                    knapsacks, packed, price, lane, purchase, packed.purchase_share[purchase]
                )
    return least


@helper
def _subtract_earnings(
    knapsacks: Knapsacks, packed: KnapsackState, price: Floats, lane: int, allowed: Ints
) -> None:
    """Take what each purchase earns on the lane off its cost. One goes on where the last ended."""
    order = packed.demand_order[lane]
    weight = knapsacks.weight[lane]
    at = 0
    used = 0.0
    earned = 0.0
    for purchase in range(allowed[0], allowed[1]):
        room = knapsacks.capacity[purchase]
        if room < knapsacks.heaviest_weight[lane]:
            packed.purchase_net_cost[purchase] -= _most_earnings(
                knapsacks, packed, price, lane, purchase, 0.0
            )
            continue
        while at < len(order) and used + weight[order[at]] <= room:
            demand = index(order[at])
            used = used + weight[demand]
            earned = earned + knapsacks.volume[demand] * price[demand, lane]
            at += 1
        packed.purchase_net_cost[purchase] -= earned + (
            (room - used) * packed.pay_per_weight[at] if at < len(order) else 0
        )


@helper
def _most_earnings(
    knapsacks: Knapsacks,
    packed: KnapsackState,
    price: Floats,
    lane: int,
    purchase: int,
    share: float,
) -> float:
    """The most that it can earn. The last demand may split, but none that is too large alone."""
    capacity = room = knapsacks.capacity[purchase]
    earned = 0.0
    for demand in packed.demand_order[lane]:
        weight = knapsacks.weight[lane, index(demand)]
        if weight <= capacity:
            part = 1.0 if weight <= room else room / weight
            earned += part * knapsacks.volume[index(demand)] * price[index(demand), lane]
            packed.carried_share[index(demand), lane] += part * share
            if part < 1:
                break
            room -= weight
        elif not capacity:
            break
    return earned


@helper
def _sort_by_pay_per_weight(
    knapsacks: Knapsacks, packed: KnapsackState, price: Floats, lane: int
) -> None:
    order = packed.demand_order[lane]
    key = packed.pay_per_weight
    for at in range(len(order)):
        demand = index(order[at])
        weight = knapsacks.weight[lane, demand]
        key[at] = knapsacks.volume[demand] * price[demand, lane] / weight if weight else 1e300
    sort_by_falling_key(order, key)
