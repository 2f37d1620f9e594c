"""One row for each ant of a run. There can be millions, so each goes into the table only once."""

from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from robnd.runtime.backend import Core
from robnd.search.colony.messages import BuiltPlan
from robnd.store.tables import of_rows

_RECENT = 50


class AntRow(NamedTuple):
    iteration: int
    ant: int
    worker: int
    node: str
    cost: float | None  # None if its plan is not robust
    seconds: float
    cpu_seconds: float | None

    @classmethod
    def of(cls, built: BuiltPlan, core: Core) -> "AntRow":
        cost = built.plan.cost if built.plan.is_robust else None
        seconds = built.seconds, built.cpu_seconds
        return cls(built.iteration, built.ant, core.worker, core.node, cost, *seconds)


class AntLog:
    def __init__(self, rows: Iterable[AntRow] = ()) -> None:
        self.rows = list(rows)
        self._table = of_rows("ants", [])
        self._outdated = 0
        self._reported: set[tuple] = set()  # an iteration's ants come twice if it is redone

    def add(self, rows: Iterable[AntRow]) -> None:
        new = [row for row in rows if row[:2] not in self._reported]
        self._reported.update(row[:2] for row in new)
        self.rows += new

    def end_iteration(self) -> None:
        self._reported.clear()

    def outdate(self) -> None:
        """The costs so far are those of another instance."""
        self._outdated = len(self.rows)

    def table(self) -> pa.Table:
        new = of_rows("ants", self.rows[len(self._table) :])
        self._table = pa.concat_tables([self._table, new])
        return self._table

    def recent_seconds(self) -> float:
        """Of an ant, on average."""
        return fmean([row.seconds for row in self.rows[-_RECENT:]] or [0.0])

    def least_cost(self) -> float | None:
        return pc.min(self.table()["cost"][self._outdated :]).as_py()
