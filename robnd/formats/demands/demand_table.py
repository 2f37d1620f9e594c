"""Reads demands from a list or from a matrix."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from robnd.formats.columns.layout import DEMAND, ENDS, REQUIRED, VOLUME, Layout
from robnd.formats.demands.demand_matrix import Matrix, matrix_header
from robnd.formats.demands.forecast_cases import (
    refuse_cases_in_rows,
    refuse_cases_in_titles,
    with_one_case_in_headers,
)
from robnd.formats.demands.growth import growth_of
from robnd.formats.sheets.sheet import HEADER_ROWS, Sheet
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.dates import EARLIEST_YEAR
from robnd.formats.tables.table import Row, Table
from robnd.formats.tables.table_parts import first_header
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount, hop_limit, limit, yes_or_no
from robnd.notices import note, tolerated
from robnd.problem.network import Demand

Demands = Iterator[tuple[Demand, Place]]
DEMANDS = Layout(
    {
        "name": f"id {DEMAND}",
        **ENDS,
        "current_path": "current_route | route_today path_today todays_route existing_route",
        "protected": "",
    },
    {
        "volume": VOLUME,
        "volume_#": "period# year# t# # | fy# cy# y# traffic# demand# forecast# "
        "traffic_forecast# demand_forecast#",
        "period": "year",
        "growth": "growth_factor | growth_rate cagr annual_growth growth_pa growth_per_year yoy",
        "max_delay": "max_latency delay_limit | latency_limit maximum_delay maximum_latency",
        "max_hops": "hop_limit max_path_length",
    },
    ("source", "target"),
)
_WITH_DEMAND_AS_NAME = replace(DEMANDS, texts={**DEMANDS.texts, "name": f"demand id {DEMAND}"})
_WITH_DEMAND_AS_VOLUME = replace(DEMANDS, numbers={**DEMANDS.numbers, "volume": f"demand {VOLUME}"})


def header_score(cells: list[str], nodes: Collection[str]) -> int:
    return max(DEMANDS.score(cells), min(REQUIRED - 1, sum(cell in nodes for cell in cells)))


def is_measured(sheet: Sheet) -> bool:
    """Whether its rows have times, as those of measured traffic do."""
    times = "time", "timestamp", "datetime", "date"
    return any(column.key in times for column in first_header(sheet, DEMANDS))


def is_list(sheet: Sheet, nodes: Collection[str]) -> bool:
    """If not, it may be a matrix."""
    if sheet.mapped or not sheet.is_typed:
        return True
    return any(_heads_a_list(cells, nodes) for _, cells in sheet.rows[:HEADER_ROWS])


def demand_table(sheet: Sheet, nodes: Collection[str], shared: Conventions) -> Table | Matrix:
    if not is_list(sheet, nodes) and (at := matrix_header(sheet, nodes)) is not None:
        return Matrix(sheet, at, nodes, shared)
    layout = _layout_of(sheet)
    return Table(with_one_case_in_headers(sheet, layout), layout, shared)


def demands_in(table: Table | Matrix) -> tuple[Demands, int | None]:
    """With the year of period 1, if it has one. Its numbers are read when the demands are taken."""
    if isinstance(table, Matrix):
        return iter(table), None
    refuse_cases_in_rows(table, "demands")
    refuse_cases_in_titles(table)
    if "period" in table.columns:
        found = _by_period(table)
        periods = list(map(_period, table))
    else:
        found = _listed(table)
        periods = [column.number for column in table.numbered("volume")]
    if len(set(periods)) > 1:
        table.shared.forecast_length = len(set(periods))
    first = min(periods, default=0)
    return found, first if first > EARLIEST_YEAR else None


def by_year(years: dict[int, Demands]) -> Demands:
    """From one table for each year. A demand that a year lacks has no traffic in it."""
    volumes: dict[tuple, dict[int, float]] = defaultdict(dict)
    first: dict[tuple, tuple[Demand, Place]] = {}
    for year, demands in sorted(years.items()):
        for demand, place in demands:
            key = demand.name, demand.source, demand.target
            if year in volumes[key] or demand.later_volumes or demand.growth:
                raise place.error(
                    "give each demand one volume in each year's table, and no growth."
                )
            volumes[key][year] = demand.volume
            first.setdefault(key, (demand, place))
    for key, (demand, place) in first.items():
        volume, *later = (volumes[key].get(year, 0.0) for year in sorted(years))
        yield replace(demand, volume=volume, later_volumes=tuple(later)), place


def _heads_a_list(cells: list[str], nodes: Collection[str]) -> bool:
    """The sites A and B head a matrix, but a site may also be called "source" or "name"."""
    sites = {cell for cell in cells if cell in nodes and cell not in DEMANDS.texts}
    has_only_sites = all(cell in nodes for cell in cells[1:] if cell)
    return DEMANDS.is_header(cells) and not sites and not has_only_sites


def _layout_of(sheet: Sheet) -> Layout:
    """A column "demand" has the volumes if no other does, and else the names."""
    columns = first_header(sheet, DEMANDS)
    if not any(column.key == "demand" for column in columns):
        return DEMANDS
    has_volume = any(column.meaning.startswith("volume") for column in columns)
    return _WITH_DEMAND_AS_NAME if has_volume else _WITH_DEMAND_AS_VOLUME


def _listed(table: Table) -> Demands:
    forecast = [column.meaning for column in table.numbered("volume")]
    if not forecast and "volume" not in table.columns:
        raise table.place.error('the header has no column "volume": add it.')
    growth = table.columns.get("growth")
    if growth and "cagr" in growth.key and forecast[1:] and all(table.cells(forecast[-1])):
        note(f'{table.place}: "{growth.header}" is not used, as each year has a volume.')
        del table.columns["growth"]
    _refuse_holes([column.number for column in table.numbered("volume")], table.place)
    for row in table:
        with tolerated():
            yield _demand(row, _volume_columns(row, forecast)), row.place


def _volume_columns(row: Row, forecast: list[str]) -> list[str]:
    if not any(row[column] for column in forecast):
        return ["volume" if "volume" in row.table.columns else forecast[0]]
    if row["volume"]:
        raise row.place.error(f"both volume and {forecast[0]} are given: empty one of them.")
    only_first = row["growth"] and not any(row[column] for column in forecast[1:])
    return forecast[:1] if only_first else forecast


def _by_period(table: Table) -> Demands:
    """One row for each demand and period."""
    found: dict[tuple[str, ...], dict[int, Row]] = defaultdict(dict)
    for row in table:
        rows = found[row["name"], row["source"], row["target"]]
        if (period := _period(row)) in rows or row["growth"]:
            raise row.place.error("give each demand one row for each whole period, and no growth.")
        rows[period] = row
    periods = sorted({period for rows in found.values() for period in rows})
    _refuse_holes(periods, table.place)
    for rows in found.values():
        first = rows[min(rows)]
        if missing := [period for period in periods if period not in rows]:
            raise first.place.error(f"this demand has no row for period {missing[0]}: add one.")
        volumes = tuple(_demand(rows[period], ["volume"]).volume for period in periods)
        yield replace(_demand(first, ["volume"]), later_volumes=volumes[1:]), first.place


def _period(row: Row) -> int:
    """It may be written as in a header, such as FY28."""
    as_header = re.fullmatch(r"volume_(\d+)", DEMANDS.meaning(row["period"]))
    if as_header and not re.search("[-.,]", row["period"]):
        return int(as_header[1])
    if (period := row.value("period", amount, "a row")) % 1:
        raise row.place.error(f"the period is {period:g}: write a whole number, or a year.")
    return int(period)


def _refuse_holes(periods: list[int], place: Place) -> None:
    """They count from 1, or are years."""
    first = periods[0] if periods and periods[0] > EARLIEST_YEAR else 1
    for due, period in enumerate(periods, first):
        if period != due:
            mend = "add the years in between" if due > EARLIEST_YEAR else "number them from 1"
            raise place.error(f"period {period} stands where {due} should: {mend}.")


def _demand(row: Row, columns: list[str]) -> Demand:
    of = f"demand {row['name'] or row['source'] + '_' + row['target']}"
    first, *later = (row.value(column, amount, of) for column in columns)
    growth = growth_of(row, of) if row["growth"] else None
    if growth is not None and later:
        raise row.place.error(f"{of} has growth {row['growth']} and a forecast: empty one of them.")
    if growth is not None and growth <= 0:
        raise row.place.error(f"{of} has growth {row['growth']}: write 1 for steady traffic.")
    hops = row.value("max_hops", hop_limit, of, "UNLIMITED")
    demand = Demand(row["name"], row["source"], row["target"], first, hops, growth=growth)
    max_delay = row.value("max_delay", limit, of, "UNLIMITED")
    return replace(
        demand,
        later_volumes=tuple(later) or None,
        max_delay=None if max_delay == math.inf else max_delay,
        current_path=(row["current_path"],) if row["current_path"] else (),  # the builder parts it
        protected=yes_or_no(row["protected"] or "yes", f"protected of {of}", row.place),
    )
