"""What a report says of failures."""

from collections import defaultdict
from typing import Any

import numpy as np

from robnd.analysis.opened_run import opened
from robnd.analysis.outages import Outages, quick_outages
from robnd.notices import listed
from robnd.problem.loads.evaluation import loads_in_every_state
from robnd.problem.loads.shares import Shares
from robnd.report.pages.page import short
from robnd.report.pages.route_section import links_in_rows
from robnd.report.words.survival import cuts_in_words, exempt_demands, unavoidable_losses
from robnd.store import views
from robnd.store.stored_run import StoredRun

_MOST_ENTRIES = 500_000  # of a link on a way or in a state; beyond it, a page shows no failure


def survival(result: StoredRun) -> dict[str, Any]:
    has_backups = result.summary["failures"] != "none"
    outages = quick_outages(result)
    return {
        "cuts": cuts_in_words(result),
        "has_backups": has_backups,
        "takes_detours": outages and outages.takes_detours,
        "spare": _spare(result) if has_backups else None,
        "causes": _cut_off(result),
        "exempt": exempt_demands(result),
        "states": _states(outages) if outages else [],
    }


def _cut_off(result: StoredRun) -> dict[str, list[str]]:
    """The demands, by the failures that lose them and the periods in which one does."""
    by_demand = unavoidable_losses(result).group_by("demand", use_threads=False)
    found = defaultdict(list)
    for row in by_demand.aggregate([("failure", "distinct"), ("period", "distinct")]).to_pylist():
        cause = f"{' or '.join(row['failure_distinct'])} fails"
        if len(periods := sorted(row["period_distinct"])) < result.summary["periods"]:
            cause += f" in {listed([views.period_name(result, t) for t in periods], 'or')}"
        found[cause].append(row["demand"])
    return found


def _spare(result: StoredRun) -> float:
    """The share of the last period's capacity that is there for failures."""
    run = opened(result)
    loads = views.link_loads(result)
    needed = np.maximum(loads.worst_case, views.by_period(result, "loads", "failure_load"))[-1]
    demands = np.arange(len(run.instance.demands))
    working = Shares.of(run.delivering_shares[-1], np.zeros_like(demands), demands)
    unprotected = loads_in_every_state(run.instance, len(loads.capacity) - 1, working).worst_case[0]
    spare = needed - run.instance.busier_lane(unprotected)
    return spare.clip(0).sum() / (loads.capacity[-1].sum() or 1)


def _states(outages: Outages) -> list[dict[str, Any]]:
    """For the page's script, the worst first. Links and demands go by their numbers."""
    shares = outages.shares
    if shares.rows.nnz + len(outages.names) * len(outages.capacity) > _MOST_ENTRIES:
        return []
    taken = links_in_rows(outages.instance, shares.rows)
    is_down = outages.instance.busier_lane(~outages.instance.states.is_up)
    loads = np.stack(outages.loads, axis=2)
    is_changed = (loads != loads[0]).any(axis=2) & ~is_down
    states = []
    for state in map(outages.names.index, outages.table()["failure"].to_pylist()):
        is_own = shares.state == state
        changed = np.flatnonzero(is_changed[state]).tolist()
        moved = np.flatnonzero(is_own & outages.is_moved)
        states.append(
            {
                "name": outages.names[state],
                "down": np.flatnonzero(is_down[state]).tolist(),
                "loads": dict(zip(changed, short(loads[state, changed]), strict=True)),
                "moved": {int(shares.demand[row]): taken[row] for row in moved},
                "lost": shares.demand[is_own & outages.is_lost].tolist(),
            }
        )
    return states
