"""Each link's metric, and which links take part in the IGP. A metric of 0 takes a link out."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Ints, ints
from robnd.problem.network import HIGHEST_METRIC, Link, Network
from robnd.problem.scenario import Scenario


def metric_of(stated: int | None, length: float | None) -> int:
    """Of a link that has capacity."""
    return stated if stated is not None else min(max(1, round(length or 1)), HIGHEST_METRIC)


def link_metrics(links: Sequence[Link]) -> Ints:
    """[links] as if all had capacity."""
    return ints([metric_of(link.metric, link.length) for link in links])


def given_metrics(network: Network) -> Ints:
    """[links] of those that have capacity or state one, or of all if none has capacity."""
    if network.metric_fault:
        raise InputError(network.metric_fault)
    links = network.links
    is_new = not any(link.has_existing for link in links)
    takes_part = [
        link.is_usable and bool(is_new or link.has_existing or link.metric) for link in links
    ]
    return ints(link_metrics(links) * takes_part)


def links_in_igp(network: Network) -> list[Link]:
    return list(compress(network.links, given_metrics(network)))


def lacking_a_metric(links: Sequence[Link]) -> list[Link]:
    return [link for link in links if link.metric is None]


def metrics_in_words(network: Network) -> str:
    return missing_metrics_in_words(links_in_igp(network))


def missing_metrics_in_words(used: Sequence[Link]) -> str:
    """What has stood in for the metrics that these links lack, if they lack any."""
    lacking = lacking_a_metric(used)
    if not lacking:
        return ""
    has_length = any(link.length is not None for link in lacking)
    instead = "its rounded length, or else 1" if has_length else "1"
    if any((link.length or 0) > HIGHEST_METRIC for link in lacking):
        instead += f", and at most {HIGHEST_METRIC:,}"
    if len(lacking) == len(used):
        return f"No metrics were read from the input, so each link's is {instead}."
    return (
        f"Link {lacking[0].name} has no metric ({len(lacking)} in all), so it gets {instead}: fill "
        "in the column."
    )


def has_arrived(network: Network, periods: int) -> np.ndarray:
    """[periods, links] a link whose first capacity is on order joins the IGP when that arrives."""
    has_capacity = [[link.existing_in(t + 1) > 0 for link in network.links] for t in range(periods)]
    so_far = np.logical_or.accumulate(has_capacity)
    return so_far | ~so_far[-1]


def refuse_explicit_rules(network: Network, scenario: Scenario) -> None:
    """Those that only a path of its own can keep."""
    keys = {
        "max_stretch": scenario.max_stretch,
        "reroute_cost": scenario.reroute_cost,
        "backup=dedicated": scenario.backup == "dedicated",
    }
    for key in filter(keys.get, keys):
        raise InputError(f"routing=igp does not take {key}: leave that out, or set routing=free.")
    for demand in network.demands:
        columns = {
            "max_hops": demand.max_hops,
            "max_delay": demand.max_delay is not None,
            "listed paths": demand.paths,
            "protected=no": not demand.protected,
        }
        for column in filter(columns.get, columns):
            raise InputError(
                f"{demand.place}routing=igp does not take the {column} of demand {demand.name}: "
                "remove that, or set routing=free."
            )
