"""Reads a network from its tables."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.builder import NetworkBuilder
from robnd.formats.demands.band_table import BANDS, band_rules
from robnd.formats.demands.demand_table import (
    DEMANDS,
    Demands,
    by_year,
    demands_in,
    header_score,
    is_measured,
)
from robnd.formats.demands.forecast_cases import refuse_cases_in_rows
from robnd.formats.demands.path_tables import (
    CURRENT_PATHS,
    PATHS,
    add_current_paths,
    add_listed_paths,
)
from robnd.formats.network.budget_table import BUDGET, limits_in
from robnd.formats.network.table_names import by_words, how_to_pick, warn_of_unused
from robnd.formats.network.table_sources import TableSource
from robnd.formats.sheets.sheet import HEADER_ROWS, Score, Sheet
from robnd.formats.tables.mapped_sheet import mapped
from robnd.formats.tables.table import Conventions, Table
from robnd.formats.text.values import Place
from robnd.formats.topology.group_table import GROUPS, Membership, listed_memberships, risk_groups
from robnd.formats.topology.link_table import LINKS, LinkTable, add_ends_as_nodes
from robnd.formats.topology.module_table import MODULES
from robnd.formats.topology.node_table import NODES, node_in, with_names_of_links
from robnd.notices import listed, note, tolerated, warn
from robnd.problem.network import Demand, Network, Node

LAYOUTS = {
    "nodes": NODES,
    "links": LINKS,
    "modules": MODULES,
    "demands": DEMANDS,
    "current_paths": CURRENT_PATHS,
    "paths": PATHS,
    "bands": BANDS,
    "budget": BUDGET,
    "risk_groups": GROUPS,
}
_EACH_ROW = {"nodes": "node", "links": "link", "demands": "demand"}


class Opened(NamedTuple):
    table: str
    name: str  # of its sheet
    sheet: Sheet  # before the mapping
    year: int | None


class NetworkTables:
    """Where faults are `tolerated`, it reads what it can."""

    def __init__(self, source: TableSource) -> None:
        self._source, self._found = source, source.found
        self.shared = Conventions()
        self.opened: list[Opened] = []

    def network(self) -> Network:
        self._refuse_missing()
        builder, links, link_table = NetworkBuilder(), self._table("links"), None
        with tolerated():
            link_table = links and LinkTable(links)
        self._add_nodes(builder, links)
        modules = self._table("modules")
        demands, self.shared.first_year = self._demands(builder.nodes)
        memberships: list[Membership] = []
        with tolerated():
            memberships += link_table.add_to(builder, modules) if link_table else ()
        with tolerated():
            _add_demands(builder, demands)
        if current := self._table("current_paths"):
            add_current_paths(builder, current)
        if paths := self._table("paths"):
            add_listed_paths(builder, paths)
        network = builder.network(self._source.name)
        if (groups := self._table("risk_groups")) and link_table:
            memberships += listed_memberships(groups, builder.links, builder.left_out)
        with tolerated():
            bands = self._table("bands")
            network = replace(network, bands=band_rules(bands) if bands else None)
        with tolerated():
            network = replace(network, units=tuple(self.shared.units.names().items()))
            budget = self._table("budget")  # last, as prices without a unit are not in its millions
            network = replace(network, budget=limits_in(budget) if budget else ())
        return replace(
            network, risk_groups=risk_groups(memberships), first_year=self.shared.first_year
        )

    def _refuse_missing(self) -> None:
        """Measured traffic can take the demands' place, but a stray table may be meant for them."""
        found, (_, where, kind, *_) = self._found, self._source
        for needed in ("links", "demands") if found.unused else ("links",):
            if needed not in found.tables and needed not in self._source.from_graph:
                others = ", ".join(found.unused)
                mend = f"rename one of {others}, or name it in a mapping" if others else "add it"
                if len(candidates := by_words(found.unused)[needed]) > 1:
                    mend = f"of {listed(candidates)}, {how_to_pick(needed, candidates)}"
                ending = ".csv" if kind == "table" else ""
                with tolerated():
                    raise InputError(f'{where} no {kind} "{needed}{ending}": {mend}.')
        warn_of_unused(found, where, kind)

    def _add_nodes(self, builder: NetworkBuilder, links: Table | None) -> None:
        ends = {end for c in ("source", "target") for end in links.cells(c)} if links else set()
        nodes = self._table("nodes", ends)
        for row in nodes or ():
            node = Node(row["name"])
            with tolerated():
                node = node_in(row)
            with tolerated():
                builder.add_node(node, row.place)
        if links and (nodes is None or "nodes" in self._found.guessed):
            add_ends_as_nodes(builder, links)

    def _sheet(self, table: str, name: str, score: Score, year: int | None = None) -> Sheet:
        mapping = self._source.mapping.of(table).in_year(year)
        sheet = self._source.open(name, mapping.score(score), _EACH_ROW.get(table, ""))
        self.opened.append(Opened(table, name, sheet, year))
        return mapped(sheet, mapping, LAYOUTS[table])

    def _table(self, key: str, ends: Collection[str] = ()) -> Table | None:
        """The `ends` of the links tell which column names the nodes."""
        layout, name = LAYOUTS[key], self._found.tables.get(key)
        with tolerated():
            sheet = self._sheet(key, name, layout.score) if name else None
            if sheet and ends and "name" not in self._source.mapping.of(key).columns:
                sheet = with_names_of_links(sheet, ends)
            if sheet and key in self._found.guessed:
                if any(layout.is_header(cells) for _, cells in sheet.rows[:HEADER_ROWS]):
                    note(f"{sheet.name} is read as the table of {key}.")
                else:
                    warn(f"{sheet.name} is not used: {key} need {' and '.join(layout.required)}.")
                    sheet = None
            if sheet := sheet or self._of_graph(key):
                table = Table(sheet, layout, self.shared)
                refuse_cases_in_rows(table, key)
                return table
        return None

    def _of_graph(self, key: str) -> Sheet | None:
        sheet = self._source.from_graph.get(key)
        mapping = self._source.mapping.of(key)
        if sheet and key not in self._found.tables:
            return mapped(sheet, mapping, LAYOUTS[key])
        return sheet

    def _demands(self, nodes: Collection[str]) -> tuple[Demands, int | None]:
        def read(name: str, year: int | None) -> tuple[Demands, int | None]:
            sheet = self._sheet("demands", name, lambda cells: header_score(cells, nodes), year)
            if not name.casefold().startswith("demand") and is_measured(sheet):
                note(f"{sheet.name} has times, so it counts only if uncertainty.traffic names it.")
                return iter(()), None
            return demands_in(sheet, nodes, self.shared)

        years = self._found.years
        with tolerated():
            of_graph = self._of_graph("demands")
            if len(years) > 1:
                self.shared.forecast_length = len(years)
                return by_year({year: read(name, year)[0] for year, name in years.items()}), min(
                    years
                )
            if "demands" in self._found.tables:
                if of_graph:
                    warn(f"The demands in {of_graph.name} give way to the table beside it.")
                demands, first_year = read(self._found.tables["demands"], min(years, default=None))
                return demands, first_year or min(years, default=None)
            if of_graph:
                return demands_in(of_graph, nodes, self.shared)
        return iter(()), None


def _add_demands(builder: NetworkBuilder, demands: Iterable[tuple[Demand, Place]]) -> None:
    unnamed, repeated = set(), []
    for demand, place in demands:
        if not demand.name:
            if (ends := (demand.source, demand.target)) in unnamed:
                repeated.append(f"{place}: {demand.source} to {demand.target} is listed again")
            unnamed.add(ends)
            demand = replace(demand, name=builder.free_name("demand", *ends), is_named=False)
        with tolerated():
            builder.add_demand(demand, place)
    if repeated:
        more = f", as are {len(repeated) - 1} more" if len(repeated) > 1 else ""
        warn(f"{repeated[0]}{more}. Each row counts as a demand of its own.")
