"""Reads a network from its tables."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

from robnd.errors import InputError
from robnd.formats.builder import NetworkBuilder
from robnd.formats.demands.band_table import BANDS, band_rules
from robnd.formats.demands.demand_matrix import Matrix
from robnd.formats.demands.demand_table import (
    DEMANDS,
    Demands,
    by_year,
    demand_table,
    demands_in,
    header_score,
    is_list,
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
from robnd.formats.sheets.sheet import Score, Sheet
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.mapped_sheet import mapped
from robnd.formats.tables.table import Table
from robnd.formats.tables.table_parts import first_header
from robnd.formats.topology.group_table import GROUPS, Membership, listed_memberships, risk_groups
from robnd.formats.topology.link_table import LINKS, LinkTable, add_ends_as_nodes
from robnd.formats.topology.module_table import MODULES
from robnd.formats.topology.node_table import NODES, node_in, with_names_of_links
from robnd.notices import has_faults, listed, note, tolerated, warn
from robnd.problem.network import Network, Node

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


@dataclass
class Opened:
    key: str  # of its table
    name: str  # of its sheet
    sheet: Sheet  # before the mapping
    year: int | None
    table: Table | Matrix | None = None  # once it has been read as that


class NetworkTables:
    """Where faults are `tolerated`, it reads what it can."""

    def __init__(self, source: TableSource) -> None:
        self._source = source
        self._found = source.found
        self.shared = Conventions()
        self.opened: list[Opened] = []

    def network(self) -> Network:
        self._refuse_missing()
        builder = NetworkBuilder()
        links = self._table("links")
        link_table = None
        with tolerated():
            link_table = LinkTable(links) if links else None
        self._add_nodes(builder, links)
        modules = self._table("modules")
        lacks_nodes = not (links or builder.nodes)
        demands, self.shared.first_year = self._demands(builder.nodes, lacks_nodes)
        memberships: list[Membership] = []
        with tolerated():
            memberships += link_table.add_to(builder, modules) if link_table else ()
        # What names links or nodes has no fault of its own if those have been refused.
        lacks_links = has_faults() and not builder.links
        if lacks_nodes:
            demands = _with_ends_as_nodes(builder, demands)
        if lacks_links:
            demands = ((replace(demand, current_path=()), place) for demand, place in demands)
        with tolerated():
            _add_demands(builder, demands)
        if (current := self._table("current_paths")) and not lacks_links:
            add_current_paths(builder, current)
        if (paths := self._table("paths")) and not lacks_links:
            add_listed_paths(builder, paths)
        network = builder.network(self._source.name)
        if (groups := self._table("risk_groups")) and not lacks_links:
            memberships += listed_memberships(groups, builder.links, builder.left_out)
        with tolerated():
            bands = self._table("bands")
            network = replace(network, bands=band_rules(bands) if bands else None)
        with tolerated():
            network = replace(network, units=self.shared.units.names())
            budget = self._table("budget")  # last, as prices without a unit are not in its millions
            network = replace(network, budget=limits_in(budget) if budget else ())
        return replace(
            network, risk_groups=risk_groups(memberships), first_year=self.shared.first_year
        )

    def _refuse_missing(self) -> None:
        """Measured traffic can take the demands' place, but a stray table may be meant for them."""
        found = self._found
        where = self._source.where
        kind = self._source.kind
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

    def _open(
        self, key: str, name: str, score: Score, year: int | None = None
    ) -> tuple[Opened, Sheet]:
        """With the sheet under its mapping."""
        mapping = self._source.mapping.of(key).in_year(year)
        sheet = self._source.open(name, mapping.score(score), _EACH_ROW.get(key, ""))
        self.opened.append(opened := Opened(key, name, sheet, year))
        return opened, mapped(sheet, mapping, LAYOUTS[key])

    def _table(self, key: str, ends: Collection[str] = ()) -> Table | None:
        """The `ends` of the links tell which column names the nodes."""
        with tolerated():
            table = self._own_table(key, ends)
            if not table and (sheet := self._of_graph(key)):
                table = Table(sheet, LAYOUTS[key], self.shared)
            if table:
                refuse_cases_in_rows(table, key)
            return table
        return None

    def _own_table(self, key: str, ends: Collection[str]) -> Table | None:
        if key not in self._found.tables:
            return None
        layout = LAYOUTS[key]
        opened, sheet = self._open(key, self._found.tables[key], layout.score)
        if ends and "name" not in self._source.mapping.of(key).columns:
            sheet = with_names_of_links(sheet, ends)
        if key in self._found.guessed:
            if not first_header(sheet, layout):
                warn(f"{sheet.name} is not used: {key} need {' and '.join(layout.required)}.")
                return None
            note(f"{sheet.name} is read as the table of {key}.")
        opened.table = Table(sheet, layout, self.shared)
        return opened.table

    def _of_graph(self, key: str) -> Sheet | None:
        sheet = self._source.from_graph.get(key)
        mapping = self._source.mapping.of(key)
        if sheet and key not in self._found.tables:
            return mapped(sheet, mapping, LAYOUTS[key])
        return sheet

    def _demands(self, nodes: Collection[str], lacks_nodes: bool) -> tuple[Demands, int | None]:
        """With the year of period 1, if it has one."""

        def read(name: str, year: int | None) -> tuple[Demands, int | None]:
            opened, sheet = self._open("demands", name, partial(header_score, nodes=nodes), year)
            if not name.casefold().startswith("demand") and is_measured(sheet):
                note(f"{sheet.name} has times, so it counts only if uncertainty.traffic names it.")
                return iter(()), None
            if lacks_nodes and not is_list(sheet, nodes):  # only its nodes would show a matrix
                return iter(()), None
            opened.table = demand_table(sheet, nodes, self.shared)
            return demands_in(opened.table)

        years = self._found.years
        first_year = min(years, default=None)
        with tolerated():
            of_graph = self._of_graph("demands")
            if len(years) > 1:
                self.shared.forecast_length = len(years)
                tables = {year: read(name, year)[0] for year, name in years.items()}
                return by_year(tables), first_year
            if "demands" in self._found.tables:
                if of_graph:
                    warn(f"The demands in {of_graph.name} give way to the table beside it.")
                demands, in_header = read(self._found.tables["demands"], first_year)
                return demands, in_header or first_year
            if of_graph:
                return demands_in(demand_table(of_graph, nodes, self.shared))
        return iter(()), None


def _with_ends_as_nodes(builder: NetworkBuilder, demands: Demands) -> Demands:
    for demand, place in demands:
        for end in demand.source, demand.target:
            if end and end not in builder.nodes:
                builder.add_node(Node(end), place)
        yield demand, place


def _add_demands(builder: NetworkBuilder, demands: Demands) -> None:
    unnamed = set()
    repeated = []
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
