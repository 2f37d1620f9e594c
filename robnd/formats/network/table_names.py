"""Tells from the names of files or sheets which table each one is."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from robnd.errors import InputError, suggestion
from robnd.formats.columns.column import key_of
from robnd.formats.demands.forecast_cases import likeliest_case, names_a_case
from robnd.formats.tables.mapping import InputMapping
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
    "current_paths": ["currentpath currentroute routestoday pathstoday todaysroute existingroute"],
    "paths": ["path"],
    "bands": ["band"],
    "budget": ["", "budget capex capexlimit capexbudget spendinglimit"],
    "risk_groups": ["riskgroup", "srlg duct sharedriskgroup"],
}
_OUT_OF_DATE = {"old", "previou", "draft", "copy", "backup", "archive"}
_YEAR = re.compile(
    r"(?:demands?|traffic|forecast|matrix|year)*(?:fy(\d\d)|(?:fy)?((?:19|20)\d\d))"
    r"(?:demands?|traffic|forecast|matrix)*"
)


class Found(NamedTuple):
    tables: dict[str, str]  # the name of each
    years: dict[int, str]  # of the demands, where each year has a table
    unused: list[str]
    guessed: set[str]  # tables that can be done without, and do not have their own name
    notes: list[str]  # sheets that have only sentences
    hidden: Collection[str] = ()


def tables_among(
    names: Sequence[str], where: str, kind: str, mapping: InputMapping, hidden: Collection[str] = ()
) -> Found:
    """A `hidden` sheet can only be a table that no other is."""
    found = _as_mapped(names, where, kind, mapping)._replace(hidden=hidden)
    taken = {*found.tables.values(), *found.years.values(), *map(_stem, mapping.ignore)}
    free = [name for name in names if name not in taken]
    for are_hidden in False, True:
        own = [name for name in free if (name in hidden) == are_hidden]
        _match_by_names(own, found, where, kind)
        _match_by_words(own, found, where)
    return found


def by_words(names: Sequence[str]) -> dict[str, list[str]]:
    """For each table, the names that have a word for it and for no other, as "Core links" has."""
    candidates = defaultdict(list)
    for name in names:
        words = {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", name.casefold())}
        tables = [table for table, ranks in _NAMES.items() if words & set(" ".join(ranks).split())]
        if len(tables) == 1 and not words & _OUT_OF_DATE:
            candidates[tables[0]].append(name)
    return candidates


def how_to_pick(table: str, names: Sequence[str]) -> str:
    return f'pick one in a mapping, as in {table}: {{sheet: "{likeliest_case(names)}"}}'


def _match_by_names(names: list[str], found: Found, where: str, kind: str) -> None:
    ranked: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name in names:
        word = "#" if _year(name) else key_of(name).removesuffix("s")
        places = (
            (t, n) for t, ranks in _NAMES.items() for n, s in enumerate(ranks) if word in s.split()
        )
        table, rank = next(places, ("", 0))
        if table and table not in found.tables:
            ranked[table][rank].append(name)
        else:
            found.unused.append(name)
    for table, by_rank in ranked.items():
        best, *others = (by_rank[rank] for rank in sorted(by_rank))
        years = {_year(name): name for name in best if _year(name)}
        if min(by_rank) and table not in ("links", "demands"):
            found.guessed.add(table)
            if len(best) > 1:
                found.unused.extend(best)
                continue
        if len(best) > max(1, len(years)):
            raise InputError(
                f'{where} two {kind}s for "{table}", {_quoted(best)}: remove one, or '
                f"{how_to_pick(table, best)}."
            )
        if years and max(years) - min(years) >= len(years):
            mend = _how_to_fill(years, found.hidden)
            raise InputError(f"{where} the {kind}s {_quoted(best)}: {mend}.")
        found.years.update(years)
        found.tables[table] = best[0]
        if others:
            passed_over = _quoted([name for group in others for name in group])
            warn(f"{where} the {table} in {_quoted(best)}, so {passed_over} is not used.")


def _how_to_fill(years: Collection[int], hidden: Collection[str]) -> str:
    missing = set(range(min(years), max(years))).difference(years)
    if names := sorted(name for name in hidden if _year(name) in missing):
        return f"unhide {_quoted(names)} between them, or name each year's sheet in a mapping"
    return "add the years in between"


def _as_mapped(names: Sequence[str], where: str, kind: str, mapping: InputMapping) -> Found:
    found = Found({}, {}, [], set(), [])
    for table, sheets in mapping.sheets().items():
        if isinstance(sheets, dict):
            if table != "demands" or max(sheets) - min(sheets) >= len(sheets):
                raise InputError(
                    f"The mapping has {table} by year: only the demands may, with no year left out."
                )
            found.years.update({year: _stem(name) for year, name in sheets.items()})
        found.tables[table] = _stem(sheets if isinstance(sheets, str) else sheets[min(sheets)])
    for name in *found.tables.values(), *found.years.values(), *map(_stem, mapping.ignore):
        if name not in names:
            hint = suggestion(name, names) or f" It has {_quoted(list(names))}."
            raise InputError(f'{where} no {kind} "{name}", which the mapping names.{hint}')
    return found


def _match_by_words(names: list[str], found: Found, where: str) -> None:
    """A table that is still missing may be the only one with such a word."""
    candidates = by_words([name for name in names if name in found.unused])
    for table in "links", "demands", "nodes", "modules":
        if table not in found.tables and len(candidates[table]) == 1:
            found.tables[table] = name = candidates[table][0]
            found.unused.remove(name)
            if table in ("links", "demands"):
                note(f'{where} the {table} in "{name}".')
            else:
                found.guessed.add(table)
            if table == "demands" and len(years := re.findall(r"\b20\d\d\b", name)) == 1:
                found.years[int(years[0])] = name


def _stem(name: str) -> str:
    return re.sub(r"(?i)\.[ct]sv$", "", name)


def warn_of_unused(found: Found, where: str, kind: str) -> None:
    """Once one case of a forecast is picked, the others leave no doubt."""
    forecasts = by_words(found.unused)["demands"]
    is_picked = names_a_case(found.tables.get("demands", ""))
    for name in found.unused:
        what = f"hidden {kind}" if name in found.hidden else kind
        text = f'{where} the {what} "{name}", which is not used.'
        if is_picked and name in forecasts and names_a_case(name):
            note(text)
        else:
            warn(text if name in found.hidden else text + suggestion(name, _NAMES))


def _year(name: str) -> int:
    """Or 0."""
    if not (found := _YEAR.fullmatch(key_of(name))):
        return 0
    return 2000 + int(found[1]) if found[1] else int(found[2])


def _quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
