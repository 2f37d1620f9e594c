"""Small instances over any path, with or without failures, and their costs by enumeration.

Of an instance, only its candidate paths are taken on trust, as they set the sizes of the bands.
"""

import contextlib
import itertools
import math
import random
from fractions import Fraction
from functools import cache

from robnd.errors import RobndError
from robnd.problem.instance import build_instance
from robnd.problem.network import BandRule, Demand, Link, Module, Network, Node, RiskGroup
from robnd.problem.scenario import Scenario
from tests.full_model import link_cost, volume


@cache
def free_instance(seed, failures=False, routing="free"):
    """The first draw that robnd does not refuse."""
    for attempt in range(50):
        with contextlib.suppress(RobndError):
            return _drawn(random.Random(f"{seed} {attempt}"), failures, routing)
    raise AssertionError(seed)


def _drawn(draw, failures, routing):
    link_model = draw.choice(["undirected", "undirected", "bidirected", "directed"])
    pairs = ["AB", "BC", "CD", "DA", draw.choice(["AC", "BD", "AB", "DE"])]
    pairs += ["BA", "AD", draw.choice(["DC", "CB"])] * (link_model == "directed")
    has_fees, nodes = draw.random() < 0.3, sorted(set("".join(pairs)))

    def link(number, pair):
        sizes = draw.sample([6, 9.5, 15, 26], draw.choice([0, 1, 1, 1, 1, 1, 2, 2]))
        modules = tuple(Module(s, round(s**0.7 * draw.uniform(1, 2), 1)) for s in sizes)
        existing = draw.choice([0, 0, 0, 4]) if modules else draw.choice([0, 20, 30, 30])
        costs = draw.choice([0, 0, 5]), draw.choice([0, 0.3]) * has_fees
        return Link(f"L{number}", *pair, modules, existing, *costs, delay=draw.randint(1, 4))

    links = tuple(map(link, itertools.count(), pairs))

    def demand(number):
        ends = draw.sample(nodes, 2)
        paths = [tuple(e.name for e, _ in p) for p in simple_paths(links, link_model, *ends)] or [
            ()
        ]
        extras = [{}] * 6 + [{"max_hops": 2}, {"max_delay": 5}, {"protected": False}]
        extras += [{"current_path": draw.choice(paths)}, {"paths": tuple(filter(None, paths[-2:]))}]
        forecast = draw.choice([{}, {}, {"later_volumes": (draw.randint(0, 10),)}])
        return Demand(f"D{number}", *ends, draw.randint(1, 8), **draw.choice(extras), **forecast)

    periods = draw.choice([1, 2])
    demands = tuple(map(demand, range(3 - (failures and periods == 2))))
    bands = [BandRule("up", 0.3, share=0.4), BandRule("more", 0.1, count=1)]
    bands += draw.choice(
        [[], [], [BandRule("up", 0.8, demand="D0")], [BandRule("down", -0.3, share=0.3)]]
    )
    groups = [
        RiskGroup(f"G{n}", tuple(e.name for e in draw.sample(links, 2)))
        for n in range(draw.choice([0, 0, 1, 3]))
    ]
    keys = {
        "failures": draw.choice(["links", "nodes"]),
        "backup": draw.choice(["shared", "dedicated"]),
        "max_failure_utilisation": draw.choice([None, None, 1, 0.7]),
    }
    scenario = Scenario(
        periods=periods,
        paths=draw.choice([1, 2]) + (routing == "candidates"),
        routing=routing,
        price_factor=draw.choice([0.6, 0.98, 1.1]),
        max_utilisation=draw.choice([1, 0.8]),
        max_stretch=draw.choice([None, None, 2]),
        reroute_cost=draw.choice([0, 0, 0.7, math.inf]),
        **keys if failures else {},
    )
    network = Network(
        "small",
        tuple(map(Node, nodes)),
        links,
        demands,
        "",
        link_model,
        tuple(bands),
        tuple(groups),
    )
    return build_instance(network, scenario)


def simple_paths(links, link_model, source, target, seen=()):
    """Each as (link, the node that it is left by) pairs."""
    if source == target:
        yield ()
        return
    for link in links:
        ways = [(link.source, link.target)] + [(link.target, link.source)] * (
            link_model != "directed"
        )
        for a, b in ways:
            if a == source and b not in seen and (link.modules or link.existing):
                for rest in simple_paths(links, link_model, b, target, (*seen, a)):
                    yield ((link, a), *rest)


def names(path):
    return tuple(link.name for link, _ in path)


class Oracle:
    def __init__(self, instance):
        self.instance, self.network, self.scenario = instance, instance.network, instance.scenario
        links, routes = self.network.links, instance.routes
        self.candidates = [set() for _ in instance.demands]
        for path in instance.admissible.is_candidate.nonzero()[0]:
            its = tuple(links[lane % len(links)].name for lane in routes.paths.lanes(path))
            self.candidates[routes.path_demand[path]].add(its)
        self.failures = [{e.name} for e in links] + [set(g.links) for g in self.network.risk_groups]
        for node in self.network.nodes if self.scenario.failures == "nodes" else ():
            self.failures.append({e.name for e in links if node.name in (e.source, e.target)})
        self.failures *= self.scenario.failures != "none"
        self.options = [list(self._options(n, demand)) for n, demand in enumerate(instance.demands)]
        self.needs, self._worst_case = cache(self._needs), cache(self._worst_case)

    def optimum(self):
        routings = list(itertools.product(*self.options))
        distinct = [
            {(self.needs(t, r), tuple(its[0] for its in r)): r for r in routings}.values()
            for t in range(self.scenario.periods)
        ]
        return min(map(self.cost, itertools.product(*distinct)), default=math.inf)

    def cost(self, plan):
        """`plan` has for each period and demand a tuple of paths."""
        needs, fees = zip(*(self.needs(t, routing) for t, routing in enumerate(plan)), strict=True)
        before, cost = [demand.current_path for demand in self.instance.demands], sum(fees)
        for period, routing in enumerate(plan):
            now = [names(paths[0]) for paths in routing]
            if moved := sum(bool(a) and a != b for a, b in zip(before, now, strict=True)):
                cost += moved * self.scenario.reroute_cost * self.scenario.price_factor**period
            before = now
        per_link = zip(self.network.links, zip(*needs, strict=True), strict=True)
        return cost + sum(link_cost(*pair, self.scenario.price_factor) for pair in per_link)

    def stored_plan(self, result):
        """A run's paths in the form that `cost` takes. One that is no option is a KeyError."""
        taken = {
            (r["period"], r["demand"]): [tuple(r["links"])]
            for r in result.tables["routing"].to_pylist()
        }
        for row in result.tables["backups"].to_pylist():
            taken[row["period"], row["demand"]].append(tuple(row["links"]))
        known = [{tuple(map(names, option)): option for option in its} for its in self.options]
        return [
            tuple(
                its[tuple(taken[t + 1, d.name])]
                for d, its in zip(self.instance.demands, known, strict=True)
            )
            for t in range(self.scenario.periods)
        ]

    def _options(self, number, demand):
        paths = list(
            simple_paths(self.network.links, self.network.link_model, demand.source, demand.target)
        )
        delays = [sum(link.delay for link, _ in path) for path in paths]
        most = min(
            demand.max_delay or math.inf,
            (self.scenario.max_stretch or math.inf) * min(delays, default=1),
        )
        for path, delay in zip(paths, delays, strict=True):
            is_within = delay <= most and len(path) <= (demand.max_hops or math.inf)
            allowed = demand.paths if self.scenario.routing == "free" else self.candidates[number]
            if names(path) == demand.current_path or (
                is_within and names(path) in (allowed or [names(path)])
            ):
                yield from ((path, *backups) for backups in self._backups(demand, path, paths))

    def _backups(self, demand, working, paths):
        may_split = (
            self.network.risk_groups
            or self.scenario.max_stretch
            or demand.paths
            or demand.max_hops
            or demand.max_delay
            or demand.current_path
        )
        open_ = [
            down for down in self.failures * demand.protected
            if not down.isdisjoint(names(working)) and any(down.isdisjoint(names(p)) for p in paths)
        ]  # fmt: skip

        def cover(backups):
            return all(any(down.isdisjoint(names(p)) for p in backups) for down in open_)

        if not open_:
            return [()]
        single = [(path,) for path in paths if cover([path])]
        several = (
            its for count in (2, 3) for its in itertools.permutations(paths, count) if cover(its)
        )
        needed = (
            its for its in several if not any(map(cover, itertools.combinations(its, len(its) - 1)))
        )
        return single or (list(needed) if may_split else [])

    def _needs(self, period, routing):
        """What each link's capacity must be, and the routing cost."""
        scenario, needs, fees = self.scenario, dict.fromkeys(self.network.links, 0.0), 0.0
        for down in [None, *self.failures]:
            lanes = {}
            for number, paths in enumerate(routing):
                if scenario.backup == "shared":
                    paths = [path for path in paths if (down or set()).isdisjoint(names(path))][:1]
                two_way = self.network.link_model == "bidirected"
                for lane in {(link, two_way and at) for path in paths for link, at in path}:
                    lanes.setdefault(lane, []).append(number)
            usable = (
                scenario.max_utilisation
                if down is None
                else scenario.max_failure_utilisation or scenario.max_utilisation
            )
            for (link, _), on in lanes.items():
                needs[link] = max(
                    needs[link], self._worst_case(period, link.name, tuple(on)) / usable
                )
                nominal = sum(volume(self.instance, self.instance.demands[n], period) for n in on)
                fees += (down is None) * nominal * link.routing_cost * scenario.price_factor**period
        return tuple(needs.values()), fees

    def _worst_case(self, period, link, on):
        """Try every demand in every band."""
        demands, rules = self.instance.demands, self.network.bands
        own = {n for n, paths in enumerate(self.candidates) if any(link in path for path in paths)}
        bands, worst = [rule for rule in rules if not rule.demand], 0.0

        def fits(band, members):
            n = len(own) if band.deviation < 0 else max(len(own), len(on))
            size = band.count or math.ceil(Fraction(str(band.share)) * n)
            return (
                len(members) <= size
                if band.deviation > 0
                else members <= own and len(members) >= size
            )

        def load(number, band):
            its = [
                r
                for r in rules
                if band and r.band == band.band and r.demand in (None, demands[number].name)
            ]
            return volume(self.instance, demands[number], period) * (
                1 + (its[-1].deviation if its else 0)
            )

        for held in itertools.product([None, *bands], repeat=len(demands)):
            if all(fits(band, {n for n, its in enumerate(held) if its is band}) for band in bands):
                worst = max(worst, sum(load(number, held[number]) for number in on))
        return worst


@cache
def solved(seed, failures=False, routing="free"):
    oracle = Oracle(free_instance(seed, failures, routing))
    return oracle.instance, oracle, oracle.optimum()
