"""Reads a plan from a workbook or a folder of CSV tables, as `robnd export` writes them."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

from robnd.errors import InputError
from robnd.formats.columns.column import key_of
from robnd.formats.columns.layout import DEMAND, LINK, Layout
from robnd.formats.sheets.csv_files import csv_sheet
from robnd.formats.sheets.sheet import Sheet, clean
from robnd.formats.sheets.workbooks import WORKBOOK_ENDINGS, workbook_sheets
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.dates import EARLIEST_YEAR
from robnd.formats.tables.table import Row, Table
from robnd.formats.text.values import amount, count, limit
from robnd.formats.topology.metric_column import metric_in
from robnd.notices import warn
from robnd.problem.given.rows import ChassisRow, InstallRow, PathRow, PlanRows, UnnamedRow, When

# In a CSV file, such a cell gets an apostrophe before it, or a spreadsheet would run it.
FORMULA = re.compile(r"[\s']*[-=+@]")
_WHEN = {"period": "", "year": ""}
_EITHER = {"period": "year", "links": "sites"}
_PATH = {"demand": DEMAND, "links": "path route", "sites": "nodes"}
_LAYOUTS = {
    "installs": Layout(
        {"link": LINK, "module": ""},
        _WHEN
        | {"module_capacity": "capacity", "count": "number quantity"}
        | dict.fromkeys(("cost", "paid", "yearly_fee", "ports"), ""),
        ("period", "link", "module_capacity", "count"),
        _EITHER,
    ),
    "chassis": Layout(
        {"node": "site"}, _WHEN | {"count": "", "cost": ""}, ("period", "node", "count"), _EITHER
    ),
    "routing": Layout(_PATH, _WHEN, ("period", "demand", "links"), _EITHER),
    "backups": Layout(_PATH, _WHEN | {"rank": ""}, ("period", "demand", "links"), _EITHER),
    "metrics": Layout(
        {"link": LINK, "metric": "", "given": "", "changes": ""}, {}, ("link", "metric")
    ),
    "unnamed": Layout(
        dict.fromkeys(("kind", "name", "source", "target", "trait"), ""),
        {"value": ""},
        ("kind", "name", "source", "target", "trait", "value"),
    ),
}
_DATED = "installs", "chassis", "routing", "backups"
_DERIVED = "orders", "purchases"  # a planner may well edit these, which follow from `installs`


def read_plan_tables(path: Path) -> PlanRows:
    sheets = _sheets(path)
    shared = Conventions()
    tables = {
        name: list(Table(sheets[name], layout, shared))
        for name, layout in _LAYOUTS.items()
        if name in sheets
    }
    if not tables:
        raise InputError(
            f"{path} is no plan: name a run folder, or what robnd export has written, with the "
            "tables installs, routing and backups."
        )
    when = _when_reader([row for name in _DATED for row in tables.get(name, ())])
    installs = [_install(row, when(row)) for row in tables.get("installs", ())]
    for name in filter(sheets.get, _DERIVED):
        _warn_if_edited(sheets[name], installs)
    chassis = [
        ChassisRow(when(r), _name(r, "node"), _whole(r, "count")) for r in tables.get("chassis", ())
    ]
    paths = [_path(row, when(row), 0) for row in tables.get("routing", ())]
    paths += [
        _path(row, when(row), _whole(row, "rank", "1") or 1) for row in tables.get("backups", ())
    ]
    metrics = {
        _name(r, "link"): metric_in(r, f"link {r['link']}") or 0 for r in tables.get("metrics", ())
    }
    unnamed = _unnamed(tables.get("unnamed", []))
    return PlanRows(str(path), installs, chassis or None, paths, metrics or None, unnamed, clean)


def _sheets(path: Path) -> dict[str, Sheet]:
    """By their plain names."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        files = {
            key_of(file.stem): file for file in path.iterdir() if file.suffix.lower() == ".csv"
        }
        names = files.keys() & {*_LAYOUTS, *_DERIVED}
        sheets = {
            n: csv_sheet(files[n], _LAYOUTS.get(n, _LAYOUTS["installs"]).score) for n in names
        }
    elif path.suffix.lower() in WORKBOOK_ENDINGS:
        sheets = {key_of(name): sheet for name, sheet in workbook_sheets(path).items()}
    else:
        fault = "is neither a folder nor an .xlsx workbook" if path.exists() else "does not exist"
        raise InputError(f"The plan {path} {fault}: name a run folder, or an exported plan.")
    return sheets


def _when_reader(rows: list[Row]) -> Callable[[Row], When]:
    """Most rows tell which year period 1 is. One that disagrees has had only one of them edited."""

    def stated(row: Row) -> tuple[int, int]:
        period, year = (_whole(row, column, "0") for column in _WHEN)
        return (0, period) if period >= EARLIEST_YEAR and not year else (period, year)

    shifts = Counter(year - period for period, year in map(stated, rows) if period and year)
    shift = max(shifts, key=shifts.__getitem__, default=0)

    def when(row: Row) -> When:
        period, year = stated(row)
        if not (period or year):
            raise row.place.error("the period is missing: write its number from 1, or its year.")
        if period and year and year - period != shift:
            raise row.place.error(
                f"period {period} is {period + shift} in the other rows, and {year} here: change "
                "both, or empty one of them."
            )
        if shift:
            period, year = period or year - shift, year or period + shift
        return When(period or None, year or None, f"{row.place}: ")

    return when


def _install(row: Row, when: When) -> InstallRow:
    link = _name(row, "link")
    cost, paid, fee, ports = (
        row.value(column, amount, f"link {link}") if row[column] else None
        for column in ("cost", "paid", "yearly_fee", "ports")
    )
    lead_time = when.period - paid if when.period and paid else None
    capacity = row.value("module_capacity", limit, f"link {link}")
    number = _whole(row, "count")
    module = _text(row, "module")
    return InstallRow(when, link, capacity, number, module, cost, (lead_time, fee, ports))


def _path(row: Row, when: When, rank: int) -> PathRow:
    if not (row["links"] or row["sites"]):
        raise row.place.error(
            "the path is missing: write its links or its sites, or remove the row."
        )
    return PathRow(when, _name(row, "demand"), rank, _text(row, "links"), _text(row, "sites"))


def _unnamed(rows: list[Row]) -> list[UnnamedRow]:
    traits: dict[tuple[str, str, str, str], dict[str, float]] = defaultdict(dict)
    for row in rows:
        kind, name, source, target = (_name(row, c) for c in ("kind", "name", "source", "target"))
        traits[kind, name, source, target][row["trait"]] = row.value("value", amount, name)
    return [UnnamedRow(*key, own) for key, own in traits.items()]


def _warn_if_edited(sheet: Sheet, installs: list[InstallRow]) -> None:
    header = next(([*map(key_of, cells)] for _, cells in sheet.rows if "count" in cells), [])
    if {"count", "modulecapacity"} <= set(header):
        number = header.index("count")
        size = header.index("modulecapacity")
        rows = (cells for _, cells in sheet.rows if len(cells) > max(number, size) and cells[size])
        listed = sum(int(cells[number]) for cells in rows if cells[number].isdigit())
        if listed != (installed := sum(row.number for row in installs)):
            warn(
                f"{sheet.name} has {listed:,} modules, and the table installs has {installed:,}. "
                "Only installs counts."
            )


def _whole(row: Row, column: str, default: str = "") -> int:
    return int(row.value(column, count, "this row", default))


def _name(row: Row, column: str) -> str:
    if not row[column]:
        raise row.place.error(f"the {column} is missing: name it, or remove the row.")
    return _text(row, column)


def _text(row: Row, column: str) -> str:
    """Without the apostrophe that a CSV file has before a formula."""
    cell = row[column]
    is_marked = row.table.sheet.delimiter and FORMULA.match(cell)
    return cell.removeprefix("'").lstrip() if is_marked else cell
