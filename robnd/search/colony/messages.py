"""What the driver, the colony and the ants tell each other.

A *line* is a plan with its descendants.
"""

from collections.abc import Mapping
from typing import NamedTuple

from robnd.extend.relaxation import Relaxation
from robnd.mip.job import Capacities
from robnd.problem.plan import Plan
from robnd.search.colony.tallies import Tally
from robnd.search.colony.trails import Trails

Lines = dict[int, Plan | None]  # by its number, the plan that each line goes on from, if any


def enter_plan(lines: Lines, line: int, plan: Plan, replaced_cost: float | None = None) -> None:
    """It may come late, when its line has gone on without it or has ended."""
    head = lines.get(line)
    if head is None or head.cost == replaced_cost or not head.beats(plan):
        lines[line] = plan


class ColonyInput(NamedTuple):
    """What the driver tells the colony before an iteration."""

    share_of_run_done: float = 0.0
    better_plan: Plan | None = None  # a better one than the ants have
    workers: int = 1
    proposed_capacity: Capacities | None = None


class AntInput(NamedTuple):
    """All that an ant knows of the colony in one iteration."""

    iteration: int
    trails: Trails
    lines: Mapping[int, Plan | None] = {}  # the ants take them in turn
    is_chained: bool = False  # an ant goes on from the ant before it in its line, even if dearer
    share_of_run_done: float = 0.0
    share_of_run_per_second: float = 0.0
    proposed_capacity: Capacities | None = None  # for the last line to route within
    relaxation: Relaxation | None = None

    @property
    def parents(self) -> tuple[Plan, ...]:
        return tuple(filter(None, self.lines.values()))

    def line_of(self, ant: int) -> int:
        """Where there is none yet, each ant begins its own."""
        return list(self.lines)[ant % len(self.lines)] if self.lines else ant


class BuiltPlan(NamedTuple):
    iteration: int
    ant: int
    line: int
    plan: Plan
    seconds: float = 0.0
    replaced_cost: float | None = None  # of its parent, if it replaces that whatever it costs
    cpu_seconds: float = 0.0

    def enter_into(self, lines: Lines) -> None:
        enter_plan(lines, self.line, self.plan, self.replaced_cost)


class AntReport(NamedTuple):
    built: list[BuiltPlan]
    operator_tallies: Mapping[str, Tally] = {}
    notice: str = ""
    failure: str = ""  # of a user's part, which ends the run
