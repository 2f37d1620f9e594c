"""A network as its file states it, before any scenario applies."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

LinkModel = Literal["undirected", "bidirected", "directed"]


class Module(NamedTuple):
    capacity: float  # φ
    price: float  # in period 1


@dataclass(frozen=True)
class Node:
    name: str
    position: tuple[float, float] | None = None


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

    @property
    def transit(self) -> float:
        """What it adds to a path's delay."""
        return next(value for value in (self.delay, self.length, 1.0) if value is not None)

    @property
    def due_setup_cost(self) -> float:
        """A link that has capacity is set up already."""
        return self.setup_cost if self.modules and not self.existing else 0.0

    @property
    def is_usable(self) -> bool:
        return bool(self.modules or self.existing)

    @property
    def unit_price(self) -> float:
        """The least price of carrying one unit, which ranks the candidate paths."""
        per_unit = (m.price / m.capacity for m in self.modules if m.capacity < float("inf"))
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
    units: tuple[tuple[str, str], ...] = ()  # each quantity that has one, with its name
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
