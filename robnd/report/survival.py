"""What a report says of failures."""

from collections import defaultdict
from typing import Any

from robnd.analysis.failures import Outage, Outages, unprotectable
from robnd.analysis.stored_bands import StoredBands
from robnd.analysis.stored_routes import Carried, Topology
from robnd.analysis.summary import losses_in_words
from robnd.store import views
from robnd.store.stored_run import StoredRun

_SECONDS, _MOST_ENTRIES = 4, 300_000  # beyond these, the page has no failures to choose


def survival(result: StoredRun) -> dict[str, Any]:
    outages, has_backups = Outages(result), result.summary["failures"] != "none"
    found = outages.within(_SECONDS)
    if (
        found
        and sum(len(outage.moved) + len(outage.lost) + len(outage.changed) for outage in found)
        > _MOST_ENTRIES
    ):
        found = None
    causes = defaultdict(list)
    for name, failures in unprotectable(result).items():
        causes[" or ".join(failures)].append(name)
    return {
        "cuts": found and losses_in_words(outages, found),
        "has_backups": has_backups,
        "takes_detours": outages.takes_detours,
        "spare": _spare(result) if has_backups else None,
        "causes": causes,
        "exempt": [
            name
            for name, *_, protected in views.rows(result, "limits")
            if not protected and has_backups
        ],
        "states": _states(result, outages, found) if found else [],
    }


def _spare(result: StoredRun) -> float:
    """The share of the last period's capacity that is there for failures."""
    period, loads = result.summary["periods"], views.link_loads(result)
    if result.summary["backup"] == "shared":
        rows = views.records(result, "loads", period)
        spare = sum(max(0.0, row["failure_load"] - row["worst_case"]) for row in rows)
    else:
        spare = loads.worst_case[-1].sum() - sum(_working_worst_cases(result, period).values())
    return spare / (loads.capacity[-1].sum() or 1)


def _working_worst_cases(result: StoredRun, period: int) -> dict[str, float]:
    topology, bands = Topology(result), StoredBands(result)
    found: dict[str, float] = defaultdict(float)
    working: Carried = defaultdict(dict)
    for name, route in topology.routes(period).items():
        for lane in topology.lanes(route.source, route.paths[0]):
            working[lane][name] = route.volume
    for (link, _), carried in working.items():
        found[link] = max(found[link], bands.worst_case(link, period, carried))
    return found


def _states(result: StoredRun, outages: Outages, found: list[Outage]) -> list[dict[str, Any]]:
    """For the page's script, the worst first. Links and demands go by their numbers."""
    link = {name: n for n, name in enumerate(views.column(result, "links", "link"))}
    demand, states = {name: n for n, name in enumerate(outages.routes)}, []
    for outage in sorted(
        found, key=lambda outage: (-outages.volume(outage.lost), -outages.volume(outage.moved))
    ):
        loads, changed = outages.loads(outage), {name for name, _ in outage.changed} - outage.down
        states.append(
            {
                "name": outage.failure,
                "down": [link[name] for name in outage.down],
                "loads": {
                    link[name]: [float(f"{load:.6g}") for load in loads[name]] for name in changed
                },
                "moved": {
                    demand[name]: [link[hop] for hop in path] for name, path in outage.moved.items()
                },
                "lost": [demand[name] for name in outage.lost],
            }
        )
    return states
