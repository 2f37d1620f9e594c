"""The page of a check."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robnd.analysis.state_limits import state_names
from robnd.report.pages.page import Page, short
from robnd.report.plots import style
from robnd.report.plots.network_map import draw_network, link_widths, scale_colours
from robnd.report.words.check_summary import CheckSummary
from robnd.store.locations import Location

_MOST_LOADS = 500_000  # beyond this, the page has no single failures to choose


def write_check_report(summary: CheckSummary, notices: Sequence[str], path: Location) -> Location:
    page = Page(path.parent, None)
    network = summary.instance.network
    count = len(network.links)
    return page.write(
        "check.html",
        path,
        summary=summary,
        name=network.name,
        word="Year" if network.first_year else "Period",
        notices=[*network.notices, *notices],
        map=page.figure(
            "map", lambda ax: draw_network(network, ax, [1] * count, [style.PALE] * count), (9, 6)
        ),
        data=_for_script(summary),
    )


def _for_script(summary: CheckSummary) -> dict[str, Any]:
    """The failures come worst first."""
    instance = summary.instance
    network = summary.instance.network
    loads = summary.check._loads
    capacity = summary.check._capacity
    names = state_names(instance)
    down = [[], *instance.arrays.failures]
    worst = summary.needed_shares().argmax(axis=1)
    order = 1 + np.argsort(
        -summary.needed_shares()[:, 1:].max(axis=(0, 2), initial=0), kind="stable"
    )
    shown = [0, *order.tolist()] if loads.size <= _MOST_LOADS else [0]
    first = summary.check.overflows["period"].to_numpy().min(initial=len(loads))
    capacity = np.where(np.isinf(capacity), loads.max(), capacity)
    return {
        "nodes": [node.name for node in network.nodes],
        "links": [(link.name, link.source, link.target) for link in network.links],
        "periods": [network.period_name(period + 1) for period in range(len(loads))],
        "first": int(first) - 1,
        "unit": dict(network.units).get("traffic", ""),
        "names": names,
        "allowed": instance.states.utilisation.tolist(),
        "states": [{"state": s, "down": down[s], "loads": short(loads[:, s])} for s in shown],
        "worst": {
            "state": worst.tolist(),
            "loads": short(np.take_along_axis(loads, worst[:, None], 1)[:, 0]),
        },
        "capacity": short(capacity),
        "widths": link_widths(capacity),
        "scale": scale_colours(),
    }
