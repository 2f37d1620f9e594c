"""Writes a stored plan in SNDlib's format for solutions."""

import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from robnd.analysis.working_paths import Links
from robnd.errors import InputError
from robnd.store.locations import Location
from robnd.store.path_tables import stored_paths
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun
from robnd.store.views import in_period, rows
from robnd.store.whole_files import replacing

_log = logging.getLogger("robnd")


def write_solution(result: StoredRun, path: Location, period: int) -> None:
    """What is in place in one period, existing capacity included, and that period's routing."""
    if result.summary["routing"] == "igp":
        raise InputError("--format sndlib writes paths, and routing=igp has none: use xlsx or csv.")
    modules = _modules_in_place(result, period)
    then = in_period(result, period, "demands", "routing", "backups")
    flow = {r.demand: r.volume / r.routing_unit for r in rows(then, "demands") if r.volume}
    link_word = _words(modules)
    demand_word = _words(flow)
    lines = ["?SNDlib native format; type: solution; version: 1.0", f"# Period {period}", ""]
    lines.append("LINK-CONFIGURATIONS (")
    for name, counts in modules.items():
        pairs = (f"{'UNLIMITED' if c == math.inf else c} {n} " for c, n in counts.items())
        lines.append(f"  {link_word[name]} ( {''.join(pairs)})")
    for state, paths in _routings(then, link_word).items():
        lines += [")", "", f"ROUTINGS {state} ("]
        for name, links in paths.items():
            if name in flow:
                hops = " ".join(link_word[link] for link in links)
                lines.append(f"  {demand_word[name]} ( {flow[name]} ( {hops} ) )")
    with replacing(path) as (draft,):
        draft.write_text("\n".join([*lines, ")", ""]), encoding="utf-8")


def _modules_in_place(result: StoredRun, period: int) -> dict[str, Counter[float]]:
    """By link, how many it has of each capacity."""
    links = {link.name: link for link in stored_network(result).links}
    found = {name: Counter[float]() for name in links}
    for name, link in links.items():
        if existing := link.existing_in(period):
            found[name][existing] = 1
    for row in rows(result, "installs"):
        if row.period <= period and links[row.link].is_open(period):
            found[row.link][row.module_capacity] += row.count
    return found


def _routings(then: StoredRun, word: dict[str, str]) -> dict[str, dict[str, Links]]:
    """By SNDlib's state. A link's failure has one of its own where a further backup is taken."""
    ranked = defaultdict(list)
    for path in stored_paths(then):
        ranked[path.demand].append(path.links)
    states = {"NOS": {name: paths[0] for name, paths in ranked.items()}}
    if first_backups := {name: paths[1] for name, paths in ranked.items() if len(paths) > 1}:
        states["DEFAULT_BACKUP"] = first_backups
    beyond_first_backup = {
        link
        for paths in ranked.values()
        if len(paths) > 2
        for link in paths[0]
        if link in paths[1] and _first_without(link, paths)
    }
    for link in dict.fromkeys(link for paths in ranked.values() for link in paths[0]):
        if link in beyond_first_backup:
            taken = {name: _first_without(link, paths) for name, paths in ranked.items()}
            states[word[link]] = {name: links for name, links in taken.items() if links}
    return states


def _first_without(link: str, paths: list[Links]) -> Links:
    return next((path for path in paths if link not in path), ())


def _words(names: Iterable[str]) -> dict[str, str]:
    words = {name: re.sub(r"[\s()#]|^\?", "_", name) for name in names}
    if clash := [word for word, count in Counter(words.values()).items() if count > 1]:
        raise InputError(f"Two names become {clash[0]} in SNDlib's format: rename one.")
    if any(name != word for name, word in words.items()):
        _log.warning("SNDlib's names have no spaces, brackets or #, so those are written as _.")
    return words
