"""The tables of one network, as the sheets of a workbook or as the CSV files of a folder."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.columns.column import key_of
from robnd.formats.graphs.graph_files import GRAPH_ENDINGS, graph_sheets
from robnd.formats.network.table_names import Found, tables_among
from robnd.formats.sheets.csv_files import CSV_ENDINGS, csv_sheet
from robnd.formats.sheets.sheet import Score, Sheet, filled, text_of
from robnd.formats.sheets.workbooks import Workbook
from robnd.formats.tables.mapping import InputMapping
from robnd.formats.topology.link_table import has_prices
from robnd.formats.units.statements import states_a_unit
from robnd.notices import warn

_BESIDE = "put demands.csv and modules.csv beside it"
_OF_NOTES = "readme", "note", "notes", "about", "info", "cover", "assumptions", "units", "legend"


class TableSource(NamedTuple):
    name: str  # of the network
    where: str  # with which a sentence about them begins
    kind: str  # "sheet" or "table"
    names: list[str]
    found: Found
    open: Callable[[str, Score, str], Sheet]  # by its name, its header's score, and a row's kind
    from_graph: Mapping[str, Sheet]
    mapping: InputMapping


def csv_folder(folder: Path, mapping: InputMapping, graph: Path | None = None) -> TableSource:
    """A `graph` file takes the place of links.csv. Without that table, the folder's own does."""
    try:
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"Cannot read {folder} ({error.strerror}): check the path.") from None
    tables = [file for file in files if file.suffix.lower() in CSV_ENDINGS]
    where = f"{folder} has"
    names = [file.stem for file in tables]
    found = tables_among(names, where, "table", mapping)
    name = graph.stem if graph else folder.resolve().name
    graph = graph or _graph_among(files, found, where)
    from_graph = graph_sheets(graph, mapping) if graph else {}
    if graph and "links" in found.tables:
        found.unused.append(found.tables.pop("links"))
    has_more = {"demands", "modules"} & {*found.tables, *from_graph}
    if graph and not (has_more or has_prices(from_graph["links"]) or mapping.of("links").columns):
        raise InputError(f"{graph} has neither demands nor prices: {_BESIDE}.")

    def opener(name: str, score: Score, each_row: str) -> Sheet:
        return csv_sheet(tables[names.index(name)], score, each_row)

    return TableSource(name, where, "table", names, found, opener, from_graph, mapping)


def workbook(path: Path, mapping: InputMapping) -> TableSource:
    """A sheet that has only sentences is read as notes on all the others."""
    book = Workbook(path)
    where = f"{path} has"
    top = cache(book.top)
    names = [name for name in book.names if top(name).rows]
    found = tables_among(names, where, "sheet", mapping, book.hidden)
    notes: list[str] = []
    for name in list(found.unused):
        rows = [cells for _, cells in top(name).rows]
        is_prose = all(filled(cells) == 1 and " " in text_of(cells) for cells in rows)
        if is_prose or key_of(name) in _OF_NOTES:
            notes += map(text_of, rows)
        if is_prose and name in book.hidden and any(map(states_a_unit, map(text_of, rows))):
            warn(f'{where} the hidden sheet "{name}", and the units that it states count.')
        if is_prose:
            found.unused.remove(name)
            found.notes.append(name)

    def opener(name: str, score: Score, each_row: str) -> Sheet:
        return book.sheet(name, score, each_row)._replace(general_notes=tuple(notes))

    return TableSource(path.stem, where, "sheet", names, found, opener, {}, mapping)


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
