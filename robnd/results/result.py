"""A run's outcome: the run folder, in memory."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from robnd.results import folder


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`tables` has the run folder's tables by name, and `settings` the resolved settings."""

    tables: Mapping[str, pa.Table]
    settings: Mapping[str, Any]

    @property
    def summary(self) -> dict[str, Any]:
        return self.tables["summary"].to_pylist()[0]

    @property
    def cost(self) -> float:
        return self.summary["cost"]

    @property
    def lower_bound(self) -> float:
        return self.summary["lower_bound"]

    @property
    def gap(self) -> float:
        return self.summary["gap"]

    def save(self, path: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write a run folder with its report. A folder that holds a run already is refused."""
        from robnd.results.report.write import leave_report

        with folder.claimed(Path(path)):
            folder.refuse_taken(Path(path))
            folder.write(Path(path), self.tables, self.settings)
        if report:
            leave_report(Path(path))

    def __repr__(self) -> str:
        return f"Result({self.summary['instance']}, cost={self.cost:.2f}, gap={self.gap:.2%})"


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a run folder."""
    return Result(*folder.read(Path(path)))
