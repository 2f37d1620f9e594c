"""Such a plan as its tables have it, with everything by name."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple


class When(NamedTuple):
    """A row has a period's number, its year, or both."""

    period: int | None
    year: int | None
    place: str = ""  # where a user has written it, to begin an error with


class InstallRow(NamedTuple):
    when: When
    link: str
    capacity: float
    number: int
    module: str = ""
    # These only tell apart modules that have one name and one capacity:
    cost: float | None = None
    terms: tuple[float | None, ...] = (None,) * 3  # the lead time, the yearly fee and the ports


class ChassisRow(NamedTuple):
    when: When
    node: str
    number: int


class PathRow(NamedTuple):
    when: When
    demand: str
    rank: int  # 0 for the working path
    links: str | tuple[str, ...]  # a cell, or the names
    sites: str = ""


class UnnamedRow(NamedTuple):
    """A link or a demand that is called after its ends."""

    kind: str  # "link" or "demand"
    name: str
    source: str
    target: str
    traits: Mapping[str, float]  # what the input states of it, such as "volume in 2027"

    @property
    def plain_name(self) -> str:
        return f"{self.source}_{self.target}"


class PlanRows(NamedTuple):
    name: str = ""
    installs: Sequence[InstallRow] = ()
    chassis: Sequence[ChassisRow] | None = None  # None is as many as are needed
    paths: Sequence[PathRow] = ()
    metrics: Mapping[str, int] | None = None  # by link; 0 takes no part
    unnamed: Sequence[UnnamedRow] = ()  # those whose names follow from the order of the input
    spelling: Callable[[str], str] = str  # what becomes of a name in its tables
