"""Reads a network from a folder of CSV tables, or from the same tables as a workbook's sheets."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from robnd.errors import InputError, suggestion
from robnd.formats.band_table import BANDS, band_rules
from robnd.formats.builder import NetworkBuilder
from robnd.formats.demand_tables import demands_in, header_score
from robnd.formats.group_table import GROUPS, risk_groups
from robnd.formats.link_tables import LINKS, MODULES, add_ends_as_nodes, add_links
from robnd.formats.numerals import Numerals
from robnd.formats.sheets import Score, Sheet, csv_sheet, workbook_sheets
from robnd.formats.table import Layout, Row, Table
from robnd.formats.text import Place, number
from robnd.problem.network import Demand, Network, Node

_log = logging.getLogger("robnd")
_LAYOUTS = {
    "nodes": Layout(
        {"name": "id node node_id node_name"},
        {"x": "longitude lon long lng", "y": "latitude lat"},
        ("name",),
    ),
    "links": LINKS,
    "modules": MODULES,
    "bands": BANDS,
    "risk_groups": GROUPS,
    "paths": Layout({"demand": "demand_id demand_name", "links": "path"}, {}, ("demand", "links")),
}
_TABLES = (*_LAYOUTS, "demands")
_Opener = Callable[[Score], Sheet]


def read_csv_folder(folder: Path) -> Network:
    try:
        files = sorted(f for f in folder.iterdir() if f.suffix.lower() in (".csv", ".tsv"))
    except OSError as error:
        raise InputError(f"Cannot read {folder} ({error.strerror}): check the path.") from None
    found = ((file.stem, partial(csv_sheet, file)) for file in files if file.name[0] not in ".~")
    return _Tables(found, f"{folder} has", "table").network(folder.resolve().name)


def read_workbook(path: Path) -> Network:
    def opener(sheet: Sheet) -> _Opener:
        return lambda _: sheet

    found = ((name, opener(sheet)) for name, sheet in workbook_sheets(path).items() if sheet.rows)
    return _Tables(found, f"{path} has", "sheet").network(path.stem)


class _Tables:
    def __init__(self, found: Iterable[tuple[str, _Opener]], where: str, kind: str) -> None:
        self._openers: dict[str, _Opener] = {}
        self._numerals: list[Numerals] = []
        others = []
        for name, opener in found:
            key = re.sub("[ -]", "_", name.strip().casefold()).removesuffix("s") + "s"
            if key in self._openers:
                raise InputError(f'{where} two {kind}s for "{key}": remove one.')
            if key in _TABLES:
                self._openers[key] = opener
            else:
                others.append(name)
        # Measured traffic can take the demands' place, but a stray table may be meant for them.
        for needed in ("links", "demands") if others else ("links",):
            if needed not in self._openers:
                mend = f"rename one of {', '.join(others)}" if others else "add it"
                ending = ".csv" if kind == "table" else ""
                raise InputError(f'{where} no {kind} "{needed}{ending}": {mend}.')
        for name in others:
            hint = suggestion(name, _TABLES)
            _log.warning(f'{where} the {kind} "{name}", which is not used.{hint}')

    def network(self, name: str) -> Network:
        builder, links = NetworkBuilder(), self._table("links")
        nodes, modules, paths = map(self._optional_table, ("nodes", "modules", "paths"))
        for row in nodes or ():
            builder.add_node(_node(row), row.place)
        if nodes is None:
            add_ends_as_nodes(builder, links)
        opener = self._openers.get("demands")
        sheet = opener and opener(lambda cells: header_score(cells, builder.nodes))
        demands = demands_in(sheet, builder, self._numerals) if sheet else ()
        add_links(builder, links, modules)
        _add_demands(builder, demands)
        for row in paths or ():
            builder.add_path(row["demand"], builder.parted([row["links"]]), row.place)
        bands = self._optional_table("bands")
        groups = self._optional_table("risk_groups")
        return replace(
            builder.network(name),
            bands=band_rules(bands) if bands else None,
            risk_groups=risk_groups(groups, builder.links) if groups else (),
        )

    def _optional_table(self, key: str) -> Table | None:
        return self._table(key) if key in self._openers else None

    def _table(self, key: str) -> Table:
        table = Table(self._openers[key](_LAYOUTS[key].score), _LAYOUTS[key])
        table.numerals.siblings = self._numerals
        self._numerals.append(table.numerals)
        return table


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
        _log.warning(f"{repeated[0]}{more}. Each row counts as a demand of its own.")


def _node(row: Row) -> Node:
    if not (row["x"] or row["y"]):
        return Node(row["name"])
    of = f"node {row['name']}"
    return Node(row["name"], (row.value("x", number, of), row.value("y", number, of)))
