"""A run's outcome: the run folder, in memory."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from robnd.store import folder
from robnd.store.locations import Location, location

if TYPE_CHECKING:
    from robnd.problem.instance import Instance
    from robnd.problem.plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class StoredRun:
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

    def write(self, path: Location) -> None:
        """A folder that holds a run already is refused."""
        with folder.claimed(path):
            folder.refuse_taken(path)
            try:
                folder.write(path, self.tables, self.settings)
            except OSError as error:
                raise folder.WriteError(path, error) from None


@dataclass(frozen=True, eq=False, repr=False)
class LiveRun(StoredRun):
    """It still has what its tables were made from, which its summary and its report can use."""

    instance: "Instance"
    plan: "Plan"


def read_run(path: str | os.PathLike[str] | Location) -> StoredRun:
    return StoredRun(*folder.read(location(path)))
