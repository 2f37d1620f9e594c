"""Tells from the names of files or sheets which table each one is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from robnd.errors import InputError, suggestion
from robnd.formats.columns import key_of
from robnd.notices import note, warn

# Each table's own name goes before the names in the next place, and those before the later ones.
_NAMES = {
    "nodes": ["node", "site pop location router city citie"],
    "links": ["link", "edge circuit span fibre fiber topology"],
    "modules": ["module", "card linecard price pricelist equipment"],
    "demands": [
        "demand",
        "forecast trafficforecast demandforecast",
        "#",
        "traffic matrix trafficmatrix demandmatrix flow",
    ],
    "paths": ["path"],
    "bands": ["band"],
    "budget": ["", "budget capex capexlimit capexbudget spendinglimit"],
    "risk_groups": ["riskgroup", "srlg duct sharedriskgroup"],
}
_YEAR = re.compile(r"(?:demands?|traffic|forecast|matrix|year)*(?:fy(\d\d)|(?:fy)?((?:19|20)\d\d))"
                   r"(?:demands?|traffic|forecast|matrix)*")  # fmt: skip


class Found(NamedTuple):
    tables: dict[str, str]  # the name of each
    years: dict[int, str]  # of the demands, where each year has a table
    unused: list[str]
    guessed: set[str]  # tables that can be done without, and do not have their own name


def tables_among(names: Iterable[str], where: str, kind: str) -> Found:
    ranked: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    found = Found({}, {}, [], set())
    for name in names:
        word = "#" if _year(name) else key_of(name).removesuffix("s")
        places = (
            (t, n) for t, ranks in _NAMES.items() for n, s in enumerate(ranks) if word in s.split()
        )
        table, rank = next(places, ("", 0))
        (ranked[table][rank] if table else found.unused).append(name)
    for table, by_rank in ranked.items():
        best, *others = (by_rank[rank] for rank in sorted(by_rank))
        years = {_year(name): name for name in best if _year(name)}
        if min(by_rank) and table not in ("links", "demands"):
            found.guessed.add(table)
            if len(best) > 1:
                found.unused.extend(best)
                continue
        if len(best) > max(1, len(years)):
            raise InputError(f'{where} two {kind}s for "{table}", {_quoted(best)}: remove one.')
        if years and max(years) - min(years) >= len(years):
            raise InputError(f"{where} the {kind}s {_quoted(best)}: add the years in between.")
        found.years.update(years)
        found.tables[table] = best[0]
        if others:
            passed_over = _quoted([name for group in others for name in group])
            note(f"{where} the {table} in {_quoted(best)}, so {passed_over} is not used.")
    return found


def warn_of_unused(found: Found, where: str, kind: str) -> None:
    for name in found.unused:
        warn(f'{where} the {kind} "{name}", which is not used.{suggestion(name, _NAMES)}')


def _year(name: str) -> int:
    """Or 0."""
    if not (found := _YEAR.fullmatch(key_of(name))):
        return 0
    return 2000 + int(found[1]) if found[1] else int(found[2])


def _quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
