"""Reads a network from a folder of CSV tables, or from the same tables as a workbook's sheets."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from robnd.errors import InputError, suggestion
from robnd.formats.band_table import LAYOUT, band_rules
from robnd.formats.builder import NetworkBuilder
from robnd.formats.demand_tables import ENDS, demands_in, header_score
from robnd.formats.numerals import Numerals
from robnd.formats.sheets import Score, Sheet, csv_sheet, workbook_sheets
from robnd.formats.table import Layout, Row, Table
from robnd.formats.text import amount, limit, number
from robnd.problem.network import Link, Module, Network, Node

_log = logging.getLogger("robnd")
_SIZE, _PRICE = "capacity module_size", "price cost module_cost"
_LAYOUTS = {
    "nodes": Layout(
        {"name": "id node node_id node_name"},
        {"x": "longitude lon long lng", "y": "latitude lat"},
        ("name",),
    ),
    "links": Layout(
        {"name": "id link link_id link_name", **ENDS},
        {
            "module_capacity": _SIZE,
            "module_price": _PRICE,
            "module_capacity_#": "capacity#",
            "module_price_#": "price# module_cost#",
            "existing_capacity": "existing installed_capacity preinstalled_capacity",
            "setup_cost": "setup",
            "routing_cost": "",
        },
        ("source", "target"),
    ),
    "modules": Layout(
        {"link": "link_id link_name"},
        {"module_capacity": _SIZE, "module_price": _PRICE},
        ("module_capacity", "module_price"),
    ),
    "bands": LAYOUT,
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
        self._builder = NetworkBuilder()
        self._numerals: list[Numerals] = []
        others = []
        for name, opener in found:
            key = name.strip().casefold().removesuffix("s") + "s"
            if key in self._openers:
                raise InputError(f'{where} two {kind}s for "{key}": remove one.')
            if key in _TABLES:
                self._openers[key] = opener
            else:
                others.append(name)
        for needed in "links", *["demands"] * bool(others):  # measured traffic can take their place
            if needed not in self._openers:
                mend = f"rename one of {', '.join(others)}" if others else "add it"
                raise InputError(
                    f'{where} no {kind} "{needed}{".csv" * (kind == "table")}": {mend}.'
                )
        for name in others:
            _log.warning(
                f'{where} the {kind} "{name}", which is not used.{suggestion(name, _TABLES)}'
            )

    def network(self, name: str) -> Network:
        builder, links = self._builder, self._table("links")
        nodes, modules, paths = (
            self._table(key) if key in self._openers else None
            for key in ("nodes", "modules", "paths")
        )
        for row in nodes or ():
            of = f"node {row['name']}"
            at = (
                (row.value("x", number, of), row.value("y", number, of))
                if row["x"] or row["y"]
                else None
            )
            builder.add_node(Node(row["name"], at), row.place)
        if nodes is None:
            self._add_ends_as_nodes(links)
        opener = self._openers.get("demands")
        sheet = opener and opener(lambda cells: header_score(cells, builder.nodes))
        demands = demands_in(sheet, builder, self._numerals) if sheet else ()
        link_names = self._add_links(links, modules)
        for demand, place in demands:
            its_name = demand.name or builder.free_name("demand", demand.source, demand.target)
            builder.add_demand(replace(demand, name=its_name), place)
        for row in paths or ():
            has_spaces = ">" in row["links"] or row["links"] in link_names
            names = re.split(r" ?> ?" if has_spaces else " ", row["links"])
            builder.add_path(row["demand"], names, row.place)
        bands = band_rules(self._table("bands")) if "bands" in self._openers else None
        return replace(builder.network(name), bands=bands)

    def _table(self, key: str) -> Table:
        table = Table(self._openers[key](_LAYOUTS[key].score), _LAYOUTS[key])
        table.numerals.siblings = self._numerals
        self._numerals.append(table.numerals)
        return table

    def _add_ends_as_nodes(self, links: Table) -> None:
        spelled: dict[str, str] = {}
        for row in links:
            for end in filter(None, (row["source"], row["target"])):
                if (first := spelled.setdefault(end.casefold(), end)) != end:
                    raise row.place.error(
                        f'"{end}" and "{first}" differ in case alone: spell them alike, or list '
                        "both in a table of nodes."
                    )
                if end not in self._builder.nodes:
                    self._builder.add_node(Node(end), row.place)

    def _add_links(self, links: Table, modules: Table | None) -> set[str]:
        """Return their names."""
        offered: dict[str, list[Row]] = defaultdict(list)
        for row in modules or ():
            offered[row["link"]].append(row)
        for_all, names = [_module(row, "", "a module") for row in offered.pop("", [])], []
        columns = (c for c in links.columns if c.startswith("module_"))
        endings = dict.fromkeys(re.sub("module_(capacity|price)", "", column) for column in columns)
        if modules is None and not any(
            c.startswith(("module_price", "existing")) for c in links.columns
        ):
            raise links.place.error(
                "the links have no capacity: add module_capacity and module_price for what can be "
                "bought, and existing_capacity for what is there."
            )
        for row in links:
            names.append(
                name := row["name"] or self._builder.free_name("link", row["source"], row["target"])
            )
            of = f"link {name}"
            filled = (
                e for e in sorted(endings) if row[f"module_capacity{e}"] or row[f"module_price{e}"]
            )
            own = [_module(row, ending, of) for ending in filled]
            own += [_module(other, "", of) for other in offered.pop(name, [])]
            costs = (
                row.value(c, amount, of, "0")
                for c in ("existing_capacity", "setup_cost", "routing_cost")
            )
            self._builder.add_link(
                Link(name, row["source"], row["target"], (*own, *for_all), *costs), row.place
            )
        for name, (row, *_) in offered.items():
            raise row.place.error(
                f'a module is offered for "{name}", which is no link.{suggestion(name, names)}'
            )
        return set(names)


def _module(row: Row, ending: str, of: str) -> Module:
    return Module(
        row.value(f"module_capacity{ending}", limit, of),
        row.value(f"module_price{ending}", amount, of),
    )
