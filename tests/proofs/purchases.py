"""Every way to buy for a tiny network's needs, within its dates, ceilings, budget and ports."""

import itertools
import math
from functools import cache

import numpy as np


def is_open(link, period):
    """Here, periods count from 0."""
    return link.available_from <= period + 1 <= (link.available_until or math.inf)


def existing(link, period):
    stated = {1: link.existing, **dict(link.existing_changes)}
    return stated[max(t for t in stated if t <= period + 1)] * is_open(link, period)


def has_existing(link):
    return any(dict(link.existing_changes).values()) or link.existing > 0


class Purchasing:
    def __init__(self, network, scenario):
        self.network, self.periods = network, range(scenario.periods)
        self.factor = scenario.price_factor ** np.arange(scenario.periods)
        self.discount = (1.0 + scenario.discount_rate) ** -np.arange(scenario.periods)
        budget = scenario.budget if isinstance(scenario.budget, tuple) else [scenario.budget]
        self.budget = np.array([math.inf if limit is None else limit for limit in budget])
        self.sites = [node for node in network.nodes if node.free_ports is not None]
        self.has_limits = bool(self.sites) or scenario.budget is not None
        self.schedules, self.within_limits = cache(self._schedules), cache(self._within_limits)
        self.payments, self.in_place = cache(self._payments), cache(self._in_place)
        self.cheapest = cache(self._cheapest)

    def is_usable(self, link, period):
        offers = itertools.product(link.modules, range(period + 1))
        can_buy = any(self.payments(link, *offer) is not None for offer in offers)
        return is_open(link, period) and (can_buy or existing(link, period) > 0)

    def room(self, link, period):
        """For all that is bought by then."""
        return link.max_capacity - max(existing(link, t) for t in self.periods[period:])

    def _payments(self, link, module, period):
        """[periods] for one that enters service then, or None if none can."""
        paid = period - module.lead_time
        if paid < 0 or period + 1 < module.available_from or not is_open(link, period):
            return None
        if module.capacity > self.room(link, period):
            return None
        stated = {1: module.price, **dict(module.price_changes)}
        since = max(t for t in stated if t <= paid + 1)
        found = self.factor * [
            module.yearly_fee * (t >= period and is_open(link, t)) for t in self.periods
        ]
        found[paid] += stated[since] * self.factor[paid + 1 - since]
        return found

    def _schedules(self, link, needs):
        """[schedules, 2, periods] the spending and the ports of each that no other beats in all."""
        found, top = [], max(need - existing(link, t) for t, need in enumerate(needs)) - 1e-9

        def extend(period, kind, bought, owned):
            if period == len(needs):
                found.append(self._outlay(link, bought))
                return
            for more, module in enumerate(link.modules[kind:] if owned < top else (), kind):
                if self.payments(
                    link, module, period
                ) is not None and owned + module.capacity <= self.room(link, period):
                    extend(period, more, (*bought, (module, period)), owned + module.capacity)
            if existing(link, period) + (is_open(link, period) and owned) >= needs[period] - 1e-9:
                extend(period + 1, 0, bought, owned)

        extend(0, 0, (), 0)
        return undominated(np.reshape(found, (-1, 2, len(needs))))

    def _outlay(self, link, bought):
        spent, ports = np.zeros((2, len(self.periods)))
        for module, period in bought:
            spent += self.payments(link, module, period)
            ports += [module.ports * (t >= period and is_open(link, t)) for t in self.periods]
        if bought and not has_existing(link):
            first = min(period - module.lead_time for module, period in bought)
            spent[first] += link.setup_cost * self.factor[first]
        return spent, ports

    def _cheapest(self, link, needs):
        return (self.schedules(link, needs)[:, 0] @ self.discount).min(initial=math.inf)

    def _within_limits(self, needs, routing_costs):
        """The least cost of all purchases. `needs` is [links][periods]."""
        totals = np.zeros((1, 1 + len(self.sites), len(self.periods)))  # spending, then ports
        totals[0, 0] = routing_costs
        for link, own in zip(self.network.links, needs, strict=True):
            at_ends = [
                0,
                *(1 if site.name in (link.source, link.target) else 2 for site in self.sites),
            ]
            options = self.schedules(link, own)
            options = np.concatenate([options, 0 * options[:, :1]], axis=1)[:, at_ends]
            totals = (totals[:, None] + options).reshape(-1, *totals.shape[1:])
            totals = undominated(totals[(totals[:, 0] <= self.budget + 1e-9).all(axis=1)])
        least = math.inf
        for spent, *taken in totals:
            for chassis in itertools.product(*map(self._chassis, self.sites, taken)):
                if ((total := spent + sum(chassis)) <= self.budget + 1e-9).all():
                    least = min(least, (total - routing_costs) @ self.discount)
        return least

    def _chassis(self, site, taken):
        """[periods] the spending of each way to have enough ports."""
        count = (
            math.ceil((taken.max() - site.free_ports) / site.chassis_ports)
            if site.chassis_ports
            else 0
        )
        for when in itertools.combinations_with_replacement(self.periods, max(0, count)):
            bought = np.bincount(np.array(when, int), minlength=len(taken))
            if (site.free_ports + bought.cumsum() * site.chassis_ports >= taken).all():
                yield bought * site.chassis_price * self.factor

    def _in_place(self, link, period, need):
        """The counts of the link's modules that meet one period's need."""
        short = need - existing(link, period) - 1e-9
        can_buy = [
            is_open(link, period)
            and any(self.payments(link, m, t) is not None for t in range(period + 1))
            for m in link.modules
        ]
        sizes = [min(module.capacity, 1e6) for module in link.modules]
        ranges = (
            range(can * max(0, math.ceil(short / size)) + 1)
            for can, size in zip(can_buy, sizes, strict=True)
        )
        return [
            way
            for way in itertools.product(*ranges)
            if short <= np.dot(way, sizes) <= self.room(link, period)
        ]

    def stage_cost(self, link, stage, need):
        """A module costs a stage what it would save by waiting through the stage's periods."""
        last = max((t for t in self.periods if is_open(link, t)), default=-1)

        def held(costs):
            lowest = [*itertools.accumulate(costs[: last + 1], min), 0]
            return sum(
                lowest[t] - lowest[t + 1]
                for t in stage.periods
                if t <= last and lowest[t] < math.inf
            )

        def cost(module, period):
            payments = self.payments(link, module, period)
            return math.inf if payments is None else payments @ self.discount

        prices = [held([cost(module, t) for t in self.periods]) for module in link.modules]
        setup = held(link.setup_cost * self.factor * self.discount) * (not has_existing(link))
        ways = self.in_place(link, stage.period, need)
        return min((np.dot(way, prices) + setup * any(way) for way in ways), default=math.inf)


def undominated(options):
    options = np.unique(options.round(9), axis=0)
    flat, kept = options.reshape(len(options), math.prod(options.shape[1:])), []
    for number in range(len(flat)):  # in this order, none beats an earlier one
        if not (flat[kept] <= flat[number]).all(axis=1).any():
            kept.append(number)
    return options[kept]
