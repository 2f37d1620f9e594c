"""Draws tiny instances over every feature at once. A new feature of the model joins this draw."""

import contextlib
import itertools
import math
import random
from dataclasses import replace
from functools import cache

from robnd.errors import RobndError
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.building import build_instance
from robnd.problem.network import BandRule, Demand, Link, Module, Network, Node, RiskGroup
from robnd.problem.scenario import Scenario
from robnd.search.no_plan import refuse_cut_off_demands
from tests.proofs.oracle import Oracle, names, simple_paths

ODDS = {
    "existing": 0.3, "ample": 0.15, "fixed": 0.3, "setup": 0.4, "fees": 0.3, "types": 0.4,
    "unlimited": 0.1, "two_periods": 0.55, "forecast": 0.4, "zero": 0.5, "bands": 0.75,
    "down": 0.35, "own_band": 0.2, "band_by_period": 0.1, "utilisation": 0.3,
    "failure_utilisation": 0.4, "hops": 0.15, "delay": 0.1, "stretch": 0.15, "listed": 0.1,
    "current": 0.25, "reroute": 0.35, "failures": 0.5, "groups": 0.35, "unprotected": 0.25,
    "candidates": 0.35,
}  # fmt: skip
MONEY_ODDS = {
    "late_link": 0.25, "ending_link": 0.25, "capacity_by_period": 0.3, "ceiling": 0.3,
    "prices_by_period": 0.3, "lease": 0.3, "late_module": 0.25, "lead_time": 0.25, "discount": 0.4,
    "budget": 0.45, "ports": 0.35, "chassis": 0.5,
}  # fmt: skip


@cache
def solved(seed):
    """The first draw that robnd does not refuse, with its oracle and its optimum.

    An odd seed has three periods and the rules of money too, on a smaller network.
    """
    for attempt in range(50):
        with contextlib.suppress(RobndError):
            oracle = Oracle(drawn(seed, attempt))
            return oracle.instance, oracle, oracle.optimum()
    raise AssertionError(seed)


def drawn(seed, attempt):
    instance = (_Draw, _MoneyDraw)[seed % 2](f"{seed} {attempt}").instance()
    refuse_cut_off_demands(instance)
    return instance


class _Draw(random.Random):
    odds = ODDS

    def instance(self):
        self.on = {feature for feature, odds in self.odds.items() if self.random() < odds}
        self.link_model = self.choice(["undirected", "bidirected", "bidirected", "directed"])
        pairs, self.periods, count = self.shape()
        self.nodes = sorted(set("".join(pairs)))
        self.links = tuple(map(self.link, itertools.count(), pairs))
        groups = (
            RiskGroup(f"G{n}", tuple(link.name for link in self.sample(self.links, 2)))
            for n in range(self.choice([1, 3]) * ("groups" in self.on))
        )
        network = Network(
            "tiny",
            tuple(map(self.node, self.nodes)),
            self.links,
            tuple(map(self.demand, range(count))),
            link_model=self.link_model,
            bands=tuple(self.bands()),
            risk_groups=tuple(groups),
        )
        return build_instance(network, self.scenario())

    def shape(self):
        """The ends of the links, the number of periods, and that of the demands."""
        pairs = ["AB", "BC", "CD", "DA", self.choice(["AC", "BD", "AB", "DE"])]
        pairs += ["BA", "AD", self.choice(["DC", "CB"])] * (self.link_model == "directed")
        periods = 1 + ("two_periods" in self.on)
        return pairs, periods, 3 - ("failures" in self.on and periods > 1)

    def node(self, name):
        return Node(name)

    def some(self, feature, odds=0.4):
        """Whether this link or demand has a feature that the instance has."""
        return feature in self.on and self.random() < odds

    def link(self, number, ends):
        types = 0 if self.some("fixed", 0.3) else 1 + self.some("types", 0.6)
        sizes = self.sample([6, 9.5, 15, 26], types) + [math.inf] * self.some("unlimited")
        modules = tuple(Module(s, round(min(s, 60) ** 0.7 * self.uniform(1, 3), 1)) for s in sizes)
        existing = (
            self.choice([4, 12]) * self.some("existing") if sizes else self.choice([0, 20, 30])
        )
        existing = 100 if self.some("ample", 0.7) else existing
        costs = 5 * self.some("setup", 0.6), 0.3 * self.some("fees", 0.6)
        return Link(f"L{number}", *ends, modules, existing, *costs, delay=self.randint(1, 4))

    def demand(self, number):
        ends, volumes = self.sample(self.nodes, 2), [self.randint(1, 9), self.randint(1, 11)]
        volumes += [self.randint(1, 16) for _ in range(2, self.periods)]
        if self.periods > 1 and self.some("zero", 0.5):  # it appears or vanishes
            volumes[self.randrange(self.periods)] = 0
        paths = list(map(names, simple_paths(self.links, self.link_model, *ends)))
        return Demand(
            f"D{number}",
            *ends,
            volumes[0],
            later_volumes=tuple(volumes[1:])
            if self.some("forecast", 0.7) or 0 in volumes
            else None,
            max_hops=2 if self.some("hops") else None,
            max_delay=5 if self.some("delay") else None,
            paths=tuple(paths[-2:]) * self.some("listed"),
            current_path=self.choice(paths) if paths and self.some("current", 0.6) else (),
            protected=not self.some("unprotected"),
        )

    def bands(self):
        if "bands" in self.on:
            yield BandRule("up", 0.3, share=self.choice([0.4, 0.4, 1]))
            yield BandRule("more", 0.1, count=1)
            yield from [BandRule("up", 0.8, demand="D0")] * ("own_band" in self.on)
            yield from [BandRule("more", 0.6, period=1)] * ("band_by_period" in self.on)
        if "down" in self.on:
            yield BandRule(
                "down", self.choice([-0.3, -0.6, -1]), share=self.choice([0.3, 0.3, 0.6])
            )

    def scenario(self):
        on, keys = self.on, {}
        if "failures" in on:
            keys["failures"] = self.choice(["links", "nodes"])
            keys["backup"] = self.choice(["shared", "shared", "dedicated"])
            if "failure_utilisation" in on:
                keys["max_failure_utilisation"] = self.choice([1, 0.7])
        on_candidates = "candidates" in on and not keys
        return Scenario(
            periods=self.periods,
            paths=self.choice([1, 1, 2]) + on_candidates,
            routing="candidates" if on_candidates else "free",
            growth=self.choice([0.7, 1, 1.5]),
            price_factor=self.choice([0.5, 0.98, 1.1]),
            max_utilisation=0.8 if "utilisation" in on else 1,
            max_stretch=2 if "stretch" in on else None,
            reroute_cost=self.choice([0.7, 4, math.inf]) if "reroute" in on else 0,
            **keys,
        )


class _MoneyDraw(_Draw):
    odds = ODDS | MONEY_ODDS

    def instance(self):
        """A budget is drawn near what cheapest paths cost, so that it often binds."""
        instance = super().instance()
        if "budget" not in self.on:
            return instance
        total = min(cheapest_path_plan(instance).cost, 150)
        limits = [round(total * self.uniform(0.25, 0.9), 1) for _ in range(3)]
        budget = self.choice([max(limits), [None, *limits[1:]], [limits[0], None, limits[2]]])
        return build_instance(
            instance.network, Scenario(**dict(instance.scenario) | {"budget": budget})
        )

    def shape(self):
        pairs = ["AB", "BC", "CA", self.choice(["AB", "CB"])]
        pairs += ["BA", "AC"] * (self.link_model == "directed")
        return pairs, 3, 2 + ("failures" not in self.on and "reroute" not in self.on)

    def node(self, name):
        if not self.some("ports", 0.7):
            return Node(name)
        chassis = (self.choice([1, 3]), self.choice([2.0, 9.0])) * self.some("chassis", 0.7)
        return Node(name, None, self.randint(1, 4), *chassis)

    def link(self, number, ends):
        link = super().link(number, ends)
        later = [(t, self.choice([0, 5, 14])) for t in (2, 3) if self.some("capacity_by_period")]
        most = max([link.existing, *dict(later).values()]) + self.choice([5, 13, 20, 30])
        first = self.choice([2, 3]) if self.some("late_link", 0.3) else 1
        return replace(
            link,
            modules=tuple(map(self.module, link.modules)),
            existing_changes=tuple(later),
            available_from=first,
            available_until=max(first, self.choice([1, 2]))
            if self.some("ending_link", 0.3)
            else None,
            max_capacity=most if self.some("ceiling", 0.6) else math.inf,
        )

    def module(self, module):
        prices = ((t, round(module.price * self.uniform(0.4, 1.5), 1)) for t in (2, 3))
        is_leased = self.some("lease", 0.5)
        return module._replace(
            price=module.price * self.choice([0, 0.3]) if is_leased else module.price,
            yearly_fee=round(module.price * 0.4, 1) * is_leased,
            price_changes=tuple(price for price in prices if self.some("prices_by_period", 0.5)),
            available_from=self.choice([2, 3]) if self.some("late_module", 0.3) else 1,
            lead_time=self.choice([1, 1, 2]) * self.some("lead_time", 0.3),
            ports=self.choice([1, 1, 2]),
        )

    def scenario(self):
        if any(link.has_dates for link in self.links):
            self.on.discard("candidates")
        rate = self.choice([0.08, 0.5]) * ("discount" in self.on)
        return Scenario(**dict(super().scenario()) | {"discount_rate": rate})
