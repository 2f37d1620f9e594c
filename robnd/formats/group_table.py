"""Reads risk groups: from a table with one link in each row, or from what the links state."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from robnd.errors import suggestion
from robnd.formats.columns import LINK, Layout
from robnd.formats.table import Table
from robnd.notices import tolerated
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
_NO_GROUP = "", "-", "–", "n/a", "none", "no", "nan"

Membership = tuple[str, str]  # a group and one of its links


def risk_groups(memberships: Iterable[Membership]) -> tuple[RiskGroup, ...]:
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for group, link in memberships:
        members[group][link] = None
    return tuple(RiskGroup(name, tuple(links)) for name, links in members.items())


def listed_memberships(table: Table, links: Collection[str]) -> Iterator[Membership]:
    for row in table:
        group, link = row["group"], row["link"]
        with tolerated():
            if not (group and link):
                raise row.place.error("the group or the link is missing: give both in each row.")
            if link not in links:
                hint = suggestion(link, links) or " Write one link in each row."
                raise row.place.error(f'group {group} has "{link}", which is no link.{hint}')
            yield group, link


def groups_in(cell: str) -> list[str]:
    """A link's own list of groups, such as `7; 12`, `[7, 12]` or `7 12`."""
    cell = cell.strip("[]{}() ")
    if cell.casefold() in _NO_GROUP:
        return []
    marks = r"[\s;,|/]" if re.fullmatch(r"[\d\s;,|/]+", cell) else "[;,|]"
    return list(filter(None, (name.strip(" '\"") for name in re.split(marks, cell))))
