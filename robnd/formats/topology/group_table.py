"""Reads risk groups: from a table with one link in each row, or from what the links state."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from robnd.errors import suggestion
from robnd.formats.columns.layout import LINK, Layout
from robnd.formats.sheets.cell_checks import refuse_error_as_name
from robnd.formats.tables.table import Table
from robnd.formats.text.places import Place
from robnd.formats.text.values import is_blank
from robnd.notices import listed, tolerated, warn
from robnd.problem.network import RiskGroup

_GROUP = "risk_group srlg duct"
GROUPS = Layout(
    {"group": f"{_GROUP} | name srlg_id duct_id group_id", "link": LINK}, {}, ("group", "link")
)
GROUP_COLUMNS = {  # of the table of links
    "risk_group": "risk_groups srlg srlgs srlg_id srlg_ids shared_risk_group shared_risk_groups "
    "shared_risk_link_group duct ducts duct_id shared_duct conduit",
    "risk_group_#": "srlg# duct#",
}
_BETWEEN_NAMES = r" ?[;,|/+&] ?| and "

Membership = tuple[str, str]  # a group and one of its links


def risk_groups(memberships: Iterable[Membership]) -> tuple[RiskGroup, ...]:
    """Where names leave a doubt, it is settled towards the larger group."""
    memberships = list(memberships)
    meant = _meant_by(memberships)
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for written, link in memberships:
        for group in meant[written]:
            members[group][link] = None
    return tuple(RiskGroup(name, tuple(links)) for name, links in members.items())


def listed_memberships(
    table: Table, links: Collection[str], left_out: Collection[str]
) -> Iterator[Membership]:
    for row in table:
        group = row["group"]
        link = row["link"]
        if link in left_out and link not in links:
            continue
        with tolerated():
            refuse_error_as_name(group, row.place)
            if not (group and link):
                raise row.place.error("the group or the link is missing: give both in each row.")
            if link not in links:
                hint = suggestion(link, links) or " Write one link in each row."
                raise row.place.error(f'group {group} has "{link}", which is no link.{hint}')
            yield group, link


def groups_in(cell: str, place: Place) -> list[str]:
    """A link's own list of groups, such as `7; 12`, `[7, 12]` or `7 12`."""
    refuse_error_as_name(cell, place)
    cell = cell.strip("[]{}() ")
    if is_blank(cell, "none", "no"):
        return []
    marks = r"[\s;,|/]" if re.fullmatch(r"[\d\s;,|/]+", cell) else "[;,|]"
    return list(filter(None, (name.strip(" '\"") for name in re.split(marks, cell))))


def _meant_by(memberships: list[Membership]) -> dict[str, list[str]]:
    """The groups of each name. It may list several, and one may be spelled in several ways."""
    known = {_spelling(name) for name, _ in memberships}
    parts = {name: _parts(name, known) for name in dict(memberships)}
    for name, link in memberships:
        if link in parts[name]:  # it is called after its links, as the two ways of a fibre are
            parts[name] = [name]
    uses = Counter(spelling for own in parts.values() for spelling in set(map(_spelling, own)))
    shared = {spelling for spelling, count in uses.items() if count > 1}
    groups = known | _parts_of_lone_names(memberships, parts)
    first: dict[tuple[str, ...], str] = {}
    found = {}
    for name, own in parts.items():
        common = shared.intersection(map(_spelling, own)) if len(own) > 1 else set()
        is_list = not common.isdisjoint(groups)
        found[name] = [first.setdefault(_spelling(g), g) for g in (own if is_list else [name])]
        if found[name] != [name]:
            meant = listed([f'"{group}"' for group in found[name]])
            warn(f'The risk group "{name}" is read as {meant}. If it is not, rename it.')
        elif common:
            warn(
                f'The risk group "{name}" is read as one, though a part of it is in other names '
                f'too. Write "{"-".join(own)}" if it is one, and else list each group by itself.'
            )
    return found


def _parts_of_lone_names(
    memberships: list[Membership], parts: dict[str, list[str]]
) -> set[tuple[str, ...]]:
    """As a whole, such a name would be a group of one link, which says nothing."""
    links = defaultdict(set)
    for name, link in memberships:
        links[_spelling(name)].add(link)
    lone = (name for name in parts if len(links[_spelling(name)]) == 1)
    return {_spelling(part) for name in lone for part in parts[name]}


def _parts(name: str, known: Collection[tuple[str, ...]]) -> list[str]:
    """Those of a list of codes such as `D1 D2`, or of groups that are known. Or else itself."""
    for marks in _BETWEEN_NAMES, rf"{_BETWEEN_NAMES}| ":
        parts = list(filter(None, re.split(marks, name)))
        are_codes = all(re.search(r"\d", part) for part in parts)
        if parts[1:] and (are_codes or all(_spelling(part) in known for part in parts)):
            return parts
    return [name]


def _spelling(name: str) -> tuple[str, ...]:
    """Without case, spaces and hyphens. 1-11 is not 11-1."""
    return tuple(re.findall(r"\d+|[^ _.-]", name.casefold()))
