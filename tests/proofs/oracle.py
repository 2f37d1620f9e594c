"""Every plan of a tiny instance, and its cost, by enumeration.

Of an instance, only its candidate paths are taken on trust, as they set the sizes of the bands.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np

from tests.full_model import volume
from tests.proofs.purchases import Purchasing, has_existing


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
            if a == source and b not in seen and (link.modules or has_existing(link)):
                for rest in simple_paths(links, link_model, b, target, (*seen, a)):
                    yield ((link, a), *rest)


def names(path):
    return tuple(link.name for link, _ in path)


class Oracle:
    def __init__(self, instance):
        self.instance, self.network, self.scenario = instance, instance.network, instance.scenario
        links, own_paths = self.network.links, instance.own_paths
        self.candidates = [set() for _ in instance.demands]
        for path in instance.admissible.is_candidate.nonzero()[0]:
            taken = tuple(links[lane % len(links)].name for lane in own_paths.paths.lanes(path))
            self.candidates[own_paths.path_demand[path]].add(taken)
        self.failures = [{e.name} for e in links] + [set(g.links) for g in self.network.risk_groups]
        for node in self.network.nodes if self.scenario.failures == "nodes" else ():
            self.failures.append({e.name for e in links if node.name in (e.source, e.target)})
        self.failures *= self.scenario.failures != "none"
        self.buying = Purchasing(self.network, self.scenario)
        self.periods, self.prices = self.buying.periods, self.buying.factor * self.buying.discount
        self.closed = list(map(self._closed, self.periods))
        self.has_dates = self.scenario.routing == "free" and any(self.closed)
        self.options = [
            [list(self._options(n, demand, t)) for n, demand in enumerate(instance.demands)]
            for t in self.periods
        ]
        self.needs, self.worst_case = cache(self._needs), cache(self._worst_case)

    def optimum(self):
        def telling(period, routing):
            working = tuple(names(paths[0]) for paths in routing)
            return self.needs(period, routing), self.scenario.reroute_cost and working

        distinct = [
            {telling(t, r): r for r, *_ in self.robust_routings(t)}.values() for t in self.periods
        ]
        plans = [(self.cost(plan, False), plan) for plan in itertools.product(*distinct)]
        least = math.inf
        for unlimited, plan in sorted(plans, key=lambda pair: pair[0]):
            if unlimited < least:
                least = min(least, self.cost(plan))
        return least

    def robust_routings(self, period):
        """Each routing that fits in that period, with its needs and its routing cost."""
        for routing in itertools.product(*self.options[period]):
            needs, fees = self.needs(period, routing)
            if all(map(self.buying.in_place, self.network.links, itertools.repeat(period), needs)):
                yield routing, needs, fees * self.buying.discount[period]

    def stage_optimum(self, stage):
        cost = cache(lambda link, need: self.buying.stage_cost(link, stage, need))
        return min(
            sum(map(cost, self.network.links, needs)) + fees
            for needs, fees in self.stage_plans(stage)
        )

    def stage_plans(self, stage):
        """The needs and the fees of each robust routing. A demand that is not on today's path has
        been rerouted by then, and the stage pays what that would save by waiting through it.
        """
        found, price = set(), self.scenario.reroute_cost
        today = [demand.current_path for demand in self.instance.demands]
        lowest = [*np.minimum.accumulate(self.buying.factor * self.buying.discount), 0]
        share = sum(lowest[t] - lowest[t + 1] for t in stage.periods)
        for routing, needs, fees in self.robust_routings(stage.period):
            moved = self._moved(today, routing, stage.period)
            if not moved or price < math.inf:
                found.add((needs, fees + (moved and moved * price * share)))
        return found

    def cost(self, plan, keeps_limits=True):
        """`plan` has for each period and demand a tuple of paths."""
        needs, fees = zip(*(self.needs(t, routing) for t, routing in enumerate(plan)), strict=True)
        before = [demand.current_path for demand in self.instance.demands]
        cost = self.buying.discount @ fees
        for period, routing in enumerate(plan if self.scenario.reroute_cost else ()):
            if moved := self._moved(before, routing, period):
                cost += moved * self.scenario.reroute_cost * self.prices[period]
            before = [names(paths[0]) for paths in routing]
        by_link = tuple(zip(*needs, strict=True))
        if keeps_limits and self.buying.has_limits:
            return cost + self.buying.within_limits(by_link, fees)
        return cost + sum(map(self.buying.cheapest, self.network.links, by_link))

    def _moved(self, before, routing, period):
        """A reroute off a link that has ended does not count."""
        ended = {e.name for e in self.network.links if period >= (e.available_until or math.inf)}
        pairs = zip(before, routing, strict=True)
        return sum(
            old not in ((), names(paths[0])) and ended.isdisjoint(old) for old, paths in pairs
        )

    def stored_plan(self, result):
        """A run's paths in the form that `cost` takes. One that is no option is a KeyError."""
        taken = {
            (r["period"], r["demand"]): [tuple(r["links"])]
            for r in result.tables["routing"].to_pylist()
        }
        for row in result.tables["backups"].to_pylist():
            taken[row["period"], row["demand"]].append(tuple(row["links"]))
        known = [
            [{tuple(map(names, option)): option for option in options} for options in by_demand]
            for by_demand in self.options
        ]
        return [
            tuple(
                by_names[tuple(taken[t + 1, d.name])]
                for d, by_names in zip(self.instance.demands, known[t], strict=True)
            )
            for t in range(self.scenario.periods)
        ]

    def _closed(self, period):
        links = (link for link in self.network.links if link.modules or has_existing(link))
        return {link.name for link in links if not self.buying.is_usable(link, period)}

    def _options(self, number, demand, period):
        """Where links come and go, a demand without volume may take any, and has no backup."""
        paths = list(
            simple_paths(self.network.links, self.network.link_model, demand.source, demand.target)
        )
        delays = [sum(link.delay for link, _ in path) for path in paths]
        most = min(
            demand.max_delay or math.inf,
            (self.scenario.max_stretch or math.inf) * min(delays, default=1),
        )
        is_idle = self.has_dates and not volume(self.instance, demand, period)
        open_paths = [path for path in paths if self.closed[period].isdisjoint(names(path))]
        for path, delay in zip(paths, delays, strict=True):
            if self.has_dates and not is_idle and path not in open_paths:
                continue
            is_within = delay <= most and len(path) <= (demand.max_hops or math.inf)
            allowed = demand.paths if self.scenario.routing == "free" else self.candidates[number]
            if names(path) == demand.current_path or (
                is_within and names(path) in (allowed or [names(path)])
            ):
                choices = [()] if is_idle else self._backups(demand, path, open_paths)
                yield from ((path, *backups) for backups in choices)

    def _backups(self, demand, working, paths):
        several_backups = (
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
            backups
            for count in (2, 3)
            for backups in itertools.permutations(paths, count)
            if cover(backups)
        )
        needed = (
            backups
            for backups in several
            if not any(map(cover, itertools.combinations(backups, len(backups) - 1)))
        )
        return single or (list(needed) if several_backups else [])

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
                    needs[link], self.worst_case(period, link.name, tuple(on)) / usable
                )
                nominal = sum(volume(self.instance, self.instance.demands[n], period) for n in on)
                fees += (down is None) * nominal * link.routing_cost * scenario.price_factor**period
        return tuple(needs.values()), fees

    def _worst_case(self, period, link, on, shares=(1, 1, 1)):
        """Try every demand in every band. `shares` go with the demands that are `on` it."""
        demands, rules = self.instance.demands, self.network.bands
        own = {n for n, paths in enumerate(self.candidates) if any(link in path for path in paths)}
        bands, worst = [rule for rule in rules if not (rule.demand or rule.period)], 0.0

        def fits(band, members):
            n = len(own) if band.deviation < 0 else max(len(own), len(on))
            size = band.count or math.ceil(Fraction(str(band.share)) * n)
            return (
                len(members) <= size
                if band.deviation > 0
                else members <= own and len(members) >= min(size, len(own))
            )

        def load(number, band):
            matching = [
                r
                for r in rules
                if band
                and r.band == band.band
                and r.demand in (None, demands[number].name)
                and r.period in (None, period + 1)
            ]
            return volume(self.instance, demands[number], period) * (
                1 + (matching[-1].deviation if matching else 0)
            )

        for held in itertools.product([None, *bands], repeat=len(demands)):
            if all(
                fits(band, {n for n, holder in enumerate(held) if holder is band}) for band in bands
            ):
                worst = max(
                    worst, sum(load(n, held[n]) * s for n, s in zip(on, shares, strict=False))
                )
        return worst
