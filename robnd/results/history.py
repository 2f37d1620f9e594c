"""What a run has found, and how it got there."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from robnd.exact.finding import SubMip
from robnd.problem.plan import Plan
from robnd.search.colony import Memory


class AntRow(NamedTuple):
    iteration: int
    ant: int
    worker: int
    node: str
    cost: float
    seconds: float


class TraceRow(NamedTuple):
    seconds: float
    source: str
    cost: float | None
    lower_bound: float


@dataclass
class History:
    status: str = "running"
    best: Plan | None = None
    lower_bound: float = 0.0
    memory: Memory | None = None  # the colony's, after the last iteration
    relaxation: float | None = None
    iterations: int = 0
    workers: int = 0
    seconds: float = 0.0
    startup_seconds: float = 0.0
    earlier_seconds: float = 0.0  # of the runs that this one resumes
    earlier_iterations: int = 0
    ants: list[AntRow] = field(default_factory=list)
    sub_mips: list[SubMip] = field(default_factory=list)
    trace: list[TraceRow] = field(default_factory=list)

    def on_a_fresh_clock(self) -> "History":
        earlier = self.earlier_seconds + self.seconds
        return replace(
            self, seconds=0.0, earlier_seconds=earlier, earlier_iterations=self.iterations
        )


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0
