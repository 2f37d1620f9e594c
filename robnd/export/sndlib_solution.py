"""Writes a stored plan in SNDlib's format for solutions."""

import logging
import math
import re
from collections import Counter, defaultdict

from robnd.errors import InputError
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun
from robnd.store.views import records
from robnd.store.whole_files import replacing
from robnd.verify.stored_links import StoredLinks, existing, is_open
from robnd.verify.topology import Topology, crossing

_log = logging.getLogger("robnd")


def write_solution(result: StoredRun, path: Location, period: int) -> None:
    """What is in place in one period, existing capacity included, and that period's routing."""
    if result.summary["routing"] == "igp":
        raise InputError("--format sndlib writes paths, and routing=igp has none: use xlsx or csv.")
    modules: dict[str, Counter[float]] = defaultdict(Counter)
    links = StoredLinks(result).links
    for name, row in links.items():
        modules[name][existing(row, period)] = int(existing(row, period) > 0)
    for row in result.tables["installs"].to_pylist():
        is_in_place = row["period"] <= period and is_open(links[row["link"]], period)
        modules[row["link"]][row["module_capacity"]] += row["count"] * is_in_place
    demands = records(result, "demands", period)
    flow = {row["demand"]: row["volume"] / row["routing_unit"] for row in demands if row["volume"]}
    link, demand = _words(list(modules)), _words(list(flow))
    lines = ["?SNDlib native format; type: solution; version: 1.0", f"# Period {period}", ""]
    lines.append("LINK-CONFIGURATIONS (")
    for name, counts in modules.items():
        pairs = (f"{'UNLIMITED' if c == math.inf else c} {n} " for c, n in (+counts).items())
        lines.append(f"  {link[name]} ( {''.join(pairs)})")
    for state, paths in _routings(result, period, link).items():
        lines += [")", "", f"ROUTINGS {state} ("]
        for name, taken in paths.items():
            if name in flow:
                lines.append(
                    f"  {demand[name]} ( {flow[name]} ( {' '.join(link[hop] for hop in taken)} ) )"
                )
    with replacing(path) as (draft,):
        draft.write_text("\n".join([*lines, ")", ""]), encoding="utf-8")


def _routings(
    result: StoredRun, period: int, word: dict[str, str]
) -> dict[str, dict[str, list[str]]]:
    """By SNDlib's state. A link's failure has one of its own where a further backup is taken."""
    routes = Topology(result).routes(period)
    states = {"NOS": {name: route.paths[0] for name, route in routes.items()}}
    if first := {name: route.paths[1] for name, route in routes.items() if route.paths[1:]}:
        states["DEFAULT_BACKUP"] = first
    for link, hit in crossing(routes).items():
        taken = {name: path for name in hit if (path := routes[name].path_in([link]))}
        if any(path != first[name] for name, path in taken.items()):
            states[word[link]] = {
                name: path for name, route in routes.items() if (path := route.path_in([link]))
            }
    return states


def _words(names: list[str]) -> dict[str, str]:
    words = {name: re.sub(r"[\s()#]|^\?", "_", name) for name in names}
    if clash := [word for word, count in Counter(words.values()).items() if count > 1]:
        raise InputError(f"Two names become {clash[0]} in SNDlib's format: rename one.")
    if any(name != word for name, word in words.items()):
        _log.warning("SNDlib's names have no spaces, brackets or #, so those are written as _.")
    return words
