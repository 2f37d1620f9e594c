"""Rechecks that a stored plan's metrics are allowed, and that they lose no traffic without need."""

from collections.abc import Iterator

from robnd.store.stored_run import StoredRun
from robnd.verify.forwarding import forwarding
from robnd.verify.stored_links import has_existing
from robnd.verify.stored_rows import period_name, records
from robnd.verify.topology import Topology

_HIGHEST = 2**24 - 1


def metric_faults(result: StoredRun, topology: Topology) -> Iterator[str]:
    metrics = {row["link"]: row["metric"] for row in records(result, "metrics")}
    is_tuned = result.summary["tune_metrics"]
    for name, given in _given_metrics(topology).items():
        if metrics[name] is not None and not 1 <= metrics[name] <= _HIGHEST:
            yield f"link {name}: its metric of {metrics[name]} is out of range"
        elif metrics[name] != given and not is_tuned:
            yield f"link {name}: its metric is {metrics[name]}, and the given one {given}"
    failures = topology.failures(result.summary["failures"] if is_tuned else "none")
    for period in topology.offers.out_of_use:
        ways = forwarding(result, topology, period)
        when = period_name(result, period)
        for name, route in ways.routes.items():
            if route.volume and not ways.shares(route):
                yield f"demand {name}, {when}: the IGP has no way for it"
        absent = topology.offers.out_of_use[period]
        for failure, down in failures.items():
            for name in ways.hit(down):
                route = ways.routes[name]
                is_lost = route.volume and not ways.shares(route, down)
                if is_lost and topology.joins(route, absent | down):
                    yield f"demand {name}, {when}: it has no path that survives {failure}"


def _given_metrics(topology: Topology) -> dict[str, int | None]:
    """By link. None takes no part."""
    is_new = not any(map(has_existing, topology.links.values()))
    found = {}
    for name, link in topology.links.items():
        is_wanted = (is_new or link["metric"]) and topology.offers.modules[name]
        found[name] = (_link_metric(link) or None) if is_wanted or has_existing(link) else None
    return found


def _link_metric(link: dict) -> int:
    """Of one that has capacity. It is 0 if the input keeps the link out of the IGP."""
    by_length = min(max(round(link["length"] or 1), 1), _HIGHEST)
    return by_length if link["metric"] is None else link["metric"]
