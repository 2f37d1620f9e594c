"""Reads the tables that give demands their listed paths, or today's."""

from collections import defaultdict

from robnd.formats.builder import NetworkBuilder
from robnd.formats.columns.layout import DEMAND, ENDS, Layout
from robnd.formats.tables.table import Table
from robnd.notices import tolerated

PATHS = Layout({"demand": DEMAND, "links": "path | route sites"}, {}, ("demand", "links"))
CURRENT_PATHS = Layout(
    {"demand": DEMAND, **ENDS, "current_path": "path route current_route links sites | via hops"},
    {},
    ("demand", "current_path"),
    {"demand": "source"},
)


def add_listed_paths(builder: NetworkBuilder, table: Table) -> None:
    for row in table:
        with tolerated():
            builder.add_path(row["demand"], row["links"], row.place)


def add_current_paths(builder: NetworkBuilder, table: Table) -> None:
    """A row names its demand, or else is for all demands from its source to its target."""
    between = defaultdict(list)
    for demand in builder.demands:
        between[demand.source, demand.target].append(demand.name)
    for row in (row for row in table if row["current_path"]):
        ends = row["source"], row["target"]
        with tolerated():
            names = [row["demand"]] if row["demand"] else between[ends] or between[ends[::-1]]
            if not names:
                raise row.place.error(
                    f'no demand joins "{ends[0]}" and "{ends[1]}": mend or remove this row.'
                )
            for name in names:
                builder.set_current_path(name, row["current_path"], row.place)
