"""What a comparison credits a run with: only what it has found within its time limit."""

import math
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from robnd.problem.plan import gap
from robnd.store.stored_run import StoredRun

LATE = "late"  # in place of "completed", for a run that had no plan in time
# Ants and solvers are stopped at the limit, and their last plans then have to reach the driver.
_SECONDS_TO_HAND_IN = 1.0
_SECONDS_TO_OFFER = 0.1  # a user's algorithm runs in the driver, and nothing stops it at once
_FINISHING = "schedule", "fewer_reroutes"  # what every run does to its last plan


@dataclass(frozen=True, eq=False, repr=False)
class CreditedRun(StoredRun):
    """Its summary and its trace are as they stood at the limit."""

    has_late_plan: bool


def within_time_limit(run: StoredRun) -> CreditedRun:
    if isinstance(run, CreditedRun):
        return run
    summary = run.summary
    own_limit = summary["time_limit"] or math.inf
    limit = summary["earlier_seconds"] + own_limit  # a resumed run's trace goes on from the last
    trace = run.tables["trace"]
    rows = trace.to_pylist()
    credited = _credited(rows, limit)
    if len(credited) < len(rows):
        summary |= _outcome(credited, summary)
    summary["seconds"] = min(summary["seconds"], own_limit)
    credited = [row | {"seconds": min(row["seconds"], limit)} for row in credited]
    tables = {
        "summary": pa.Table.from_pylist([summary], run.tables["summary"].schema),
        "trace": pa.Table.from_pylist(credited, trace.schema),
    }
    has_late_plan = summary["status"] == LATE or summary["cost"] != run.cost
    return CreditedRun({**run.tables, **tables}, run.settings, has_late_plan)


def _credited(rows: list[dict[str, Any]], limit: float) -> list[dict[str, Any]]:
    """A plan that was in time may be finished later, and wider bands leave no earlier one valid."""
    found = []
    cost = None
    is_plan_in_time = True
    for row in rows:
        delay = _SECONDS_TO_OFFER if row["source"] == "algorithm" else _SECONDS_TO_HAND_IN
        is_finishing = is_plan_in_time and row["source"] in _FINISHING
        if row["seconds"] <= limit + delay or is_finishing or row["source"] == "widening":
            found.append(row)
            cost = row["cost"]
        is_plan_in_time = row["cost"] == cost
    return found


def _outcome(credited: list[dict[str, Any]], summary: dict[str, Any]) -> dict[str, Any]:
    if not credited or credited[-1]["cost"] is None:
        return {"status": LATE} if summary["status"] == "completed" else {}
    cost = credited[-1]["cost"]
    bound = credited[-1]["lower_bound"]
    return {"cost": cost, "lower_bound": bound, "gap": gap(cost, bound)}
