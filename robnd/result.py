"""A run's outcome as the library hands it out."""

import os

import pyarrow as pa

from robnd.analysis.outages import Outages
from robnd.report.write import leave_report
from robnd.store import folder
from robnd.store.locations import location
from robnd.store.stored_run import StoredRun


class Result(StoredRun):
    """`tables` has the run folder's tables by name, and `settings` the resolved settings."""

    def save(self, path: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write a run folder with its report. A folder that holds a run already is refused."""
        self.write(location(path))
        if report:
            leave_report(location(path))

    def failures(self, period: int | None = None, *, nodes: bool | None = None) -> pa.Table:
        """What each failure moves and loses, the worst first, as `robnd failures` shows it."""
        return Outages(self, period, nodes).table()

    def __repr__(self) -> str:
        return f"Result({self.summary['instance']}, cost={self.cost:.2f}, gap={self.gap:.2%})"


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a run folder, by its path or its URI."""
    return Result(*folder.read(location(path)))
