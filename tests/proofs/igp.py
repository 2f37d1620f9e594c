"""The tiny instances of `instances.py` under the IGP, and every small set of metrics for them."""

import contextlib
import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache

from robnd.errors import RobndError
from robnd.problem.building import build_instance
from robnd.problem.scenario import Scenario
from robnd.search.no_plan import refuse_cut_off_demands
from tests.full_model import volume
from tests.proofs.instances import drawn
from tests.proofs.oracle import Oracle, names, simple_paths
from tests.proofs.purchases import existing, has_existing


@cache
def under_igp(seed, is_tuned):
    """The first draw that robnd does not refuse, with its oracle."""
    for attempt in range(50):
        with contextlib.suppress(RobndError):
            instance, draw = drawn(seed, attempt), random.Random(seed)
            free = {"max_hops": None, "max_delay": None, "paths": (), "protected": True}
            metrics = draw.choice([[None], [None, 1, 2], [1, 1, 2, 3, 0]])
            network = replace(
                instance.network,
                links=tuple(
                    replace(e, metric=draw.choice(metrics)) for e in instance.network.links
                ),
                demands=tuple(replace(demand, **free) for demand in instance.network.demands),
            )
            keys = {"routing": "igp", "backup": "shared", "max_stretch": None, "reroute_cost": 0}
            scenario = Scenario(**dict(instance.scenario) | keys | {"tune_metrics": is_tuned})
            instance = build_instance(network, scenario)
            refuse_cut_off_demands(instance)
            oracle = IgpOracle(instance)
            return oracle.instance, oracle
    raise AssertionError(seed)


class IgpOracle(Oracle):
    """A routing is a metric for each link, with 0 for one that takes no part."""

    def __init__(self, instance):
        super().__init__(instance)
        links, model = self.network.links, self.network.link_model
        self._paths = [
            list(simple_paths(links, model, d.source, d.target)) for d in instance.demands
        ]
        self.shares, self.optimum = cache(self._shares), cache(self._optimum)

    def given(self):
        links = self.network.links
        is_new = not any(map(has_existing, links))
        return tuple(
            (1 if link.metric is None else link.metric)
            * bool(has_existing(link) or (link.modules and (is_new or link.metric)))
            for link in links
        )

    def all_metrics(self):
        """Or of many links a sample, so that the optimum may be lower still."""
        count, draw = len(self.network.links), random.Random(0)
        if count <= 5:
            return list(itertools.product((0, 1, 2), repeat=count))
        return [tuple(draw.choices((0, 1, 1, 2, 2, 3), k=count)) for _ in range(200)]

    def _optimum(self):
        plans = {tuple(self.needs(t, m) for t in self.periods): m for m in self.all_metrics()}
        costs = sorted((self.cost_of(m, False), m) for m in plans.values())
        least = math.inf
        for unlimited, metrics in costs:
            least = min(least, self.cost_of(metrics)) if unlimited < least else least
        return least

    def cost_of(self, metrics, keeps_limits=True):
        if any(self.needs(period, metrics) is None for period in self.periods):
            return math.inf
        return self.cost([metrics] * len(self.periods), keeps_limits)

    def stage_plans(self, stage):
        period, links = stage.period, self.network.links
        return {
            (needs, fees * self.buying.discount[period])
            for needs, fees in filter(None, (self.needs(period, m) for m in self.all_metrics()))
            if all(map(self.buying.in_place, links, itertools.repeat(period), needs))
        }

    def _closed(self, period):
        """With the links whose first capacity is yet to arrive."""
        by_link = {e.name: [existing(e, t) for t in self.periods] for e in self.network.links}
        on_order = {
            name for name, has in by_link.items() if any(has) and not any(has[: period + 1])
        }
        return super()._closed(period) | on_order

    def _options(self, number, demand, period):
        return []

    def _shares(self, number, metrics):
        """Each shortest path has the product of the splits along it."""
        metric = dict(zip(self.network.links, metrics, strict=True))
        lengths = {p: sum(metric[e] or math.inf for e, _ in p) for p in self._paths[number]}
        least = min(lengths.values(), default=math.inf)
        shortest = [path for path, length in lengths.items() if length == least < math.inf]
        ways, found = Counter(at for _, at in set().union(*shortest)), defaultdict(float)
        for path in shortest:
            for link, at in path:
                lane = link, self.network.link_model == "bidirected" and at
                found[lane] += math.prod(1 / ways[node] for _, node in path)
        return found

    def _needs(self, period, metrics):
        """None if a demand has no way, or has none in a failure only because of the tuning."""
        scenario, needs, fees = self.scenario, dict.fromkeys(self.network.links, 0.0), 0.0
        for down in [None, *self.failures]:
            out, lanes = self.closed[period] | (down or set()), defaultdict(dict)
            left = tuple(m * (e.name not in out) for e, m in zip(needs, metrics, strict=True))
            for number, demand in enumerate(self.instance.demands):
                has_way = any(out.isdisjoint(names(path)) for path in self._paths[number])
                is_owed = down is None or (scenario.tune_metrics and has_way)
                amount = volume(self.instance, demand, period)
                if amount and is_owed and not self.shares(number, left):
                    return None
                for lane, share in self.shares(number, left).items():
                    lanes[lane][number] = share
                    fees += (down is None) * amount * share * lane[0].routing_cost
            usable = (down and scenario.max_failure_utilisation) or scenario.max_utilisation
            for (link, _), on in lanes.items():
                worst = self.worst_case(period, link.name, tuple(on), tuple(on.values()))
                needs[link] = max(needs[link], round(worst / usable, 10))
        return tuple(needs.values()), fees * scenario.price_factor**period
