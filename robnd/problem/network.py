"""A network as its file states it, before any scenario applies."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

LinkModel = Literal["undirected", "bidirected", "directed"]
HIGHEST_METRIC = 16_777_215  # the wide metrics of IS-IS have 24 bits


Changes = tuple[tuple[int, float], ...]  # later periods, rising, each with a value from then on


class Module(NamedTuple):
    """Here and below, periods count from 1."""

    capacity: float  # φ
    price: float  # in period 1
    name: str = ""
    price_changes: Changes = ()  # between them, the price factor applies
    yearly_fee: float = 0.0  # at the prices of period 1
    available_from: int = 1
    lead_time: int = 0
    ports: int = 1  # at each end of the link

    @property
    def is_plain(self) -> bool:
        """Whether it can be had in every period, at its price times that period's factor."""
        is_late = self.available_from > 1 or self.lead_time
        return not (is_late or self.price_changes or self.yearly_fee)


@dataclass(frozen=True)
class Node:
    name: str
    position: tuple[float, float] | None = None
    free_ports: int | None = None  # None is no limit
    chassis_ports: int = 0  # that one more chassis adds
    chassis_price: float = 0.0


@dataclass(frozen=True)
class Link:
    name: str
    source: str
    target: str
    modules: tuple[Module, ...]
    existing: float = 0.0
    setup_cost: float = 0.0
    routing_cost: float = 0.0
    delay: float | None = None
    length: float | None = None
    is_named: bool = field(default=True, compare=False)  # if not, it is called after its ends
    existing_changes: Changes = ()
    available_from: int = 1
    available_until: int | None = None
    max_capacity: float = math.inf  # of what exists and what is bought together
    metric: int | None = None  # as the input states it; 0 keeps it out of the IGP

    @property
    def has_dates(self) -> bool:
        return self.available_from > 1 or self.available_until is not None

    def is_open(self, period: int) -> bool:
        last = math.inf if self.available_until is None else self.available_until
        return self.available_from <= period <= last

    def existing_in(self, period: int) -> float:
        earlier = (capacity for start, capacity in self.existing_changes[::-1] if start <= period)
        return next(earlier, self.existing) if self.is_open(period) else 0.0

    @property
    def has_existing(self) -> bool:
        """In any period."""
        return bool(self.existing or any(capacity for _, capacity in self.existing_changes))

    @property
    def transit(self) -> float:
        """What it adds to a path's delay."""
        return next(value for value in (self.delay, self.length, 1.0) if value is not None)

    @property
    def due_setup_cost(self) -> float:
        """A link that has capacity is set up already."""
        return self.setup_cost if self.modules and not self.has_existing else 0.0

    @property
    def is_usable(self) -> bool:
        return bool(self.modules) or self.has_existing

    @property
    def unit_price(self) -> float:
        """The least price of carrying one unit, which ranks the candidate paths."""
        limited = (module for module in self.modules if module.capacity < math.inf)
        per_unit = ((module.price + module.yearly_fee) / module.capacity for module in limited)
        return min(per_unit, default=0.0) + self.routing_cost


def directions(source: str, path: Iterable[Link]) -> Iterator[bool]:
    """For each link of a path from `source`, whether the path takes it from its target back."""
    for link in path:
        leads_back = link.source != source
        source = link.source if leads_back else link.target
        yield leads_back


@dataclass(frozen=True)
class Demand:
    name: str
    source: str
    target: str
    volume: float  # in period 1
    max_hops: int | None = None
    paths: tuple[tuple[str, ...], ...] = ()  # listed paths, as link names from source to target
    growth: float | None = None  # its own, in place of the scenario's
    later_volumes: tuple[float, ...] | None = None  # from period 2 on, in place of any growth
    routing_unit: float = 1.0  # SNDlib's, which `volume` includes
    max_delay: float | None = None
    current_path: tuple[str, ...] = ()  # today's route
    protected: bool = True  # against failures
    candidates: tuple[tuple[str, ...], ...] = ()  # as a run folder has them; else they are sought
    is_named: bool = field(default=True, compare=False)  # if not, it is called after its ends
    place: str = field(default="", compare=False)  # where it is written, to begin an error with


@dataclass(frozen=True, slots=True)
class BandRule:
    """Sets a band's deviation or its size, for all or for one demand, link or period."""

    band: str
    deviation: float | None = None
    share: float | None = None
    count: int | None = None
    demand: str | None = None
    link: str | None = None
    period: int | None = None  # from 1
    place: str = ""  # where it is written, to begin an error with


class RiskGroup(NamedTuple):
    """Links that fail together, such as those in one duct."""

    name: str
    links: tuple[str, ...]


@dataclass(frozen=True)
class Network:
    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    demands: tuple[Demand, ...]
    remark: str = ""  # what a reader of the results must know about this data
    link_model: LinkModel = "undirected"
    bands: tuple[BandRule, ...] | None = None  # its own, in place of the scenario's
    risk_groups: tuple[RiskGroup, ...] = ()
    first_year: int | None = None  # of period 1
    budget: tuple[tuple[int | None, float], ...] = ()  # each limit with its period, or None for all
    units: tuple[tuple[str, str], ...] = ()  # each quantity that has one, with its name
    metric_fault: str = field(default="", compare=False)  # why its metrics could not be read
    left_out: frozenset[str] = field(default=frozenset(), compare=False)  # links that do not count
    notices: tuple[str, ...] = field(default=(), compare=False)  # how its input was read

    @property
    def forecast_length(self) -> int | None:
        """The periods for which every demand that has a forecast has one."""
        forecasts = (d.later_volumes for d in self.demands if d.later_volumes is not None)
        return min((1 + len(later) for later in forecasts), default=None)

    def period_name(self, period: int) -> str:
        return period_name(period, self.first_year)


def period_name(period: int, first_year: int | None) -> str:
    """Periods count from 1."""
    return str(first_year + period - 1) if first_year else f"period {period}"
