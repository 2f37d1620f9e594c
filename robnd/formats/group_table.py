"""Reads risk groups from a table with one link in each row."""

from collections import defaultdict
from collections.abc import Collection

from robnd.errors import suggestion
from robnd.formats.columns import LINK, Layout
from robnd.formats.table import Table
from robnd.problem.network import RiskGroup

GROUPS = Layout(
    {"group": "risk_group srlg duct | name srlg_id duct_id group_id", "link": LINK},
    {},
    ("group", "link"),
)


def risk_groups(table: Table, links: Collection[str]) -> tuple[RiskGroup, ...]:
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for row in table:
        group, link = row["group"], row["link"]
        if not (group and link):
            raise row.place.error("the group or the link is missing: give both in each row.")
        if link not in links:
            hint = suggestion(link, links) or " Write one link in each row."
            raise row.place.error(f'group {group} has "{link}", which is no link.{hint}')
        members[group][link] = None
    return tuple(RiskGroup(name, tuple(its)) for name, its in members.items())
