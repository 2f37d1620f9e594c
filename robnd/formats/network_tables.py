"""Reads a network from a folder of CSV tables, or from the same tables as a workbook's sheets."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from robnd.errors import InputError
from robnd.formats.band_table import BANDS, band_rules
from robnd.formats.budget_table import BUDGET, limits_in
from robnd.formats.builder import NetworkBuilder
from robnd.formats.columns import DEMAND, Layout
from robnd.formats.demand_tables import Demands, by_year, demands_in, header_score, is_measured
from robnd.formats.graph_files import GRAPH_ENDINGS, graph_sheets
from robnd.formats.group_table import GROUPS, listed_memberships, risk_groups
from robnd.formats.link_tables import LINKS, LinkTable, add_ends_as_nodes
from robnd.formats.module_table import MODULES, is_charge
from robnd.formats.node_table import NODES, node_in
from robnd.formats.sheets import Score, Sheet, csv_sheet, workbook_sheets
from robnd.formats.table import HEADER_ROWS, Conventions, Table
from robnd.formats.table_names import Found, tables_among, warn_of_unused
from robnd.formats.text import Place
from robnd.notices import note, warn
from robnd.problem.network import Demand, Network

_LAYOUTS = {
    "nodes": NODES,
    "links": LINKS,
    "modules": MODULES,
    "bands": BANDS,
    "budget": BUDGET,
    "risk_groups": GROUPS,
    "paths": Layout({"demand": DEMAND, "links": "path | route sites"}, {}, ("demand", "links")),
}
_BESIDE = "put demands.csv and modules.csv beside it"
_EACH_ROW = {"nodes": "node", "links": "link", "demands": "demand"}
_Opener = Callable[[str, Score, str], Sheet]  # a table's name, its header's score, and a row's kind


def read_csv_folder(folder: Path, graph: Path | None = None) -> Network:
    """A `graph` file takes the place of links.csv. Without that table, the folder's own does."""
    try:
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"Cannot read {folder} ({error.strerror}): check the path.") from None
    tables, where = [f for f in files if f.suffix.lower() in (".csv", ".tsv")], f"{folder} has"
    found = tables_among((file.stem for file in tables), where, "table")
    name = graph.stem if graph else folder.resolve().name
    graph = graph or _graph_among(files, found, where)
    from_graph = graph_sheets(graph) if graph else {}
    if graph and "links" in found.tables:
        found.unused.append(found.tables.pop("links"))
    if graph and not (
        {"demands", "modules"} & set(found.tables) or _has_prices(from_graph["links"])
    ):
        raise InputError(f"{graph} has neither demands nor prices: {_BESIDE}.")

    def opener(name: str, score: Score, each_row: str) -> Sheet:
        return csv_sheet(next(file for file in tables if file.stem == name), score, each_row)

    return _Tables(found, opener, from_graph, where, "table").network(name)


def read_workbook(path: Path) -> Network:
    sheets = {name: sheet for name, sheet in workbook_sheets(path).items() if sheet.rows}
    found = tables_among(sheets, where := f"{path} has", "sheet")
    return _Tables(found, lambda name, *_: sheets[name], {}, where, "sheet").network(path.stem)


def _graph_among(files: list[Path], found: Found, where: str) -> Path | None:
    graphs = [file for file in files if file.suffix.lower() in GRAPH_ENDINGS]
    named = [file for file in graphs if file.stem.casefold() == "network"]
    if "links" in found.tables:
        found.unused.extend(file.name for file in named)
        return None
    if len(graphs := named or graphs) > 1:
        names = " and ".join(file.name for file in graphs[:2])
        more = "" if "demands" in found.tables else f", and {_BESIDE}"
        raise InputError(f"{where} the graphs {names}: name one as instance.path{more}.")
    return next(iter(graphs), None)


def _has_prices(links: Sheet) -> bool:
    columns = filter(None, map(LINKS.column, links.rows[0][1]))
    return any(is_charge(column) or column.endswith((" price", " fee")) for column in columns)


class _Tables:
    def __init__(
        self, found: Found, opener: _Opener, from_graph: Mapping[str, Sheet], where: str, kind: str
    ) -> None:
        self._found, self._open, self._from_graph = found, opener, from_graph
        self._shared = Conventions()
        # Measured traffic can take the demands' place, but a stray table may be meant for them.
        for needed in ("links", "demands") if found.unused else ("links",):
            if needed not in found.tables and needed not in from_graph:
                mend = f"rename one of {', '.join(found.unused)}" if found.unused else "add it"
                ending = ".csv" if kind == "table" else ""
                raise InputError(f'{where} no {kind} "{needed}{ending}": {mend}.')
        warn_of_unused(found, where, kind)

    def network(self, name: str) -> Network:
        builder, links = NetworkBuilder(), self._table("links")
        assert links is not None
        link_table = LinkTable(links)
        nodes, modules, paths = map(self._table, ("nodes", "modules", "paths"))
        for row in nodes or ():
            builder.add_node(node_in(row), row.place)
        if nodes is None or "nodes" in self._found.guessed:
            add_ends_as_nodes(builder, links)
        demands, self._shared.first_year = self._demands(builder.nodes)
        memberships = link_table.add_to(builder, modules)
        _add_demands(builder, demands)
        for row in paths or ():
            builder.add_path(row["demand"], row["links"], row.place)
        bands, groups = self._table("bands"), self._table("risk_groups")
        memberships += listed_memberships(groups, builder.links) if groups else ()
        units = tuple(self._shared.units.names().items())
        budget = self._table("budget")  # last, as prices without a unit are not in its millions
        return replace(
            builder.network(name),
            bands=band_rules(bands) if bands else None,
            risk_groups=risk_groups(memberships),
            first_year=self._shared.first_year,
            budget=limits_in(budget) if budget else (),
            units=units,
        )

    def _table(self, key: str) -> Table | None:
        layout, name = _LAYOUTS[key], self._found.tables.get(key)
        sheet = self._open(name, layout.score, _EACH_ROW.get(key, "")) if name else None
        if sheet and key in self._found.guessed:
            if any(layout.is_header(cells) for _, cells in sheet.rows[:HEADER_ROWS]):
                note(f"{sheet.name} is read as the table of {key}.")
            else:
                warn(f"{sheet.name} is not used: {key} need {' and '.join(layout.required)}.")
                sheet = None
        sheet = sheet or self._from_graph.get(key)
        return Table(sheet, layout, self._shared) if sheet else None

    def _demands(self, nodes: Collection[str]) -> tuple[Demands, int | None]:
        def read(name: str) -> tuple[Demands, int | None]:
            sheet = self._open(name, lambda cells: header_score(cells, nodes), "demand")
            if not name.casefold().startswith("demand") and is_measured(sheet):
                note(f"{sheet.name} has times, so it counts only if uncertainty.traffic names it.")
                return iter(()), None
            return demands_in(sheet, nodes, self._shared)

        if len(years := self._found.years) > 1:
            return by_year({year: read(name)[0] for year, name in years.items()}), min(years)
        if "demands" not in self._found.tables:
            return iter(()), None
        demands, first_year = read(self._found.tables["demands"])
        return demands, first_year or min(years, default=None)


def _add_demands(builder: NetworkBuilder, demands: Iterable[tuple[Demand, Place]]) -> None:
    unnamed, repeated = set(), []
    for demand, place in demands:
        if not demand.name:
            if (ends := (demand.source, demand.target)) in unnamed:
                repeated.append(f"{place}: {demand.source} to {demand.target} is listed again")
            unnamed.add(ends)
            demand = replace(demand, name=builder.free_name("demand", *ends))
        builder.add_demand(demand, place)
    if repeated:
        more = f", as are {len(repeated) - 1} more" if len(repeated) > 1 else ""
        warn(f"{repeated[0]}{more}. Each row counts as a demand of its own.")
