"""Small instances that mix every feature, and their costs by enumeration from the network alone."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

from robnd.problem.building import build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.scenario import Scenario
from tests import oracles


def mixed_instance(seed):
    draw = random.Random(seed)
    link_model = draw.choice(["undirected", "bidirected", "directed"])
    pairs = ["AB", "BC", "CA", draw.choice(["AB", "CB"])] + ["BA", "AC"] * (
        link_model == "directed"
    )

    def link(number, pair):
        sizes = draw.sample([6, 9.5, 15, 26, math.inf], draw.choice([0, 1, 1, 2, 2, 3]))
        modules = tuple(Module(s, round(min(s, 60) ** 0.7 * draw.uniform(1, 2), 1)) for s in sizes)
        existing = draw.choice([0, 0, 4, 12]) if modules else draw.choice([10, 20, 30])
        costs = draw.choice([0, 0, 5]), draw.choice([0, 0.3]) * (seed % 2)
        return Link(f"L{number}", *pair, modules, existing, *costs)

    def demand(number):
        later = tuple(draw.randint(0, 10) for _ in range(2))
        forecast = draw.choice([{}, {"growth": draw.choice([0.5, 1.3])}, {"later_volumes": later}])
        ends = draw.sample("ABC", 2)
        return Demand(f"D{number}", *ends, draw.randint(1, 8), **(forecast if seed % 3 else {}))

    links, demands = tuple(map(link, range(9), pairs)), tuple(map(demand, range(3)))
    scenario = Scenario(
        periods=draw.randint(2, 3),
        paths=2,
        growth=draw.choice([0.7, 1, 1.5]),
        price_factor=draw.choice([0.6, 0.98, 1.1]),
        max_utilisation=draw.choice([1, 0.8]),
        uncertainty={"bands": [{"deviation": 0.3, "count": 1}, {"deviation": 0.1, "share": 0.4}]},
    )
    return build_instance(
        Network("mixed", tuple(map(Node, "ABC")), links, demands, "", link_model), scenario
    )


def volume(instance, demand, period):
    if demand.later_volumes is not None:
        return (demand.volume, *demand.later_volumes)[period]
    return demand.volume * (demand.growth or instance.scenario.growth) ** period


@cache
def needs_and_fees(instance, period, paths):
    """Each link's worst case, and the period's routing cost."""
    links, options, lanes, fees = instance.network.links, oracles.candidates(instance), {}, 0
    for demand, own, path in zip(instance.demands, options, paths, strict=True):
        at, carried = demand.source, volume(instance, demand, period)
        for number in (lane % len(links) for lane in own[path]):
            link = links[number]
            assert at == link.source or (
                at == link.target and instance.network.link_model != "directed"
            )
            way = at if instance.network.link_model == "bidirected" else None
            lanes.setdefault((number, way), []).append(carried)
            fees += carried * link.routing_cost * instance.scenario.price_factor**period
            at = link.target if at == link.source else link.source
    needs = [0] * len(links)
    for (number, _), volumes in lanes.items():
        reach = sum(
            any(x % len(links) == number for p in own.values() for x in p) for own in options
        )
        bands = tuple(
            (b.deviation, b.count if b.share is None else math.ceil(Fraction(str(b.share)) * reach))
            for b in instance.scenario.uncertainty.bands
        )
        needs[number] = max(needs[number], oracles.worst_case(tuple(volumes), bands))
    return tuple(need / instance.scenario.max_utilisation for need in needs), fees


@cache
def link_cost(link, needs, price_factor, period=0, capacity=None):
    """In each period, buy one more module of any type, or go on if the need is met."""
    capacity = link.existing if capacity is None else capacity
    if capacity >= max(needs[period:], default=0) - 1e-9:
        return 0
    options = [
        (module.price + link.setup_cost * (capacity == 0)) * price_factor**period
        + link_cost(link, needs, price_factor, period, capacity + module.capacity)
        for module in link.modules
    ]
    if capacity >= needs[period] - 1e-9:
        options.append(link_cost(link, needs, price_factor, period + 1, capacity))
    return min(options, default=math.inf)


def cost(instance, routing):
    needs, fees = zip(
        *(needs_and_fees(instance, t, tuple(r)) for t, r in enumerate(routing)), strict=True
    )
    per_link = zip(instance.network.links, zip(*needs, strict=True), strict=True)
    return sum(fees) + sum(link_cost(*pair, instance.scenario.price_factor) for pair in per_link)


def optimum(instance):
    routings = list(itertools.product(*oracles.candidates(instance)))
    return min(
        cost(instance, r) for r in itertools.product(routings, repeat=instance.scenario.periods)
    )
