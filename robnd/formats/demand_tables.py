"""Reads demands from a list or from a matrix."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from robnd.errors import suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.numerals import Numerals
from robnd.formats.sheets import Sheet
from robnd.formats.table import ENDS, HEADER_ROWS, REQUIRED, Layout, Row, Table, refuse_cut_short
from robnd.formats.text import Place, amount, hop_limit, limit, yes_or_no
from robnd.problem.network import Demand

_LIST = Layout(
    {"name": "id demand_id demand_name", **ENDS, "current_path": "current_route", "protected": ""},
    {
        "volume": "value traffic demand_value",
        "volume_#": "period# year# t# #",
        "period": "year",
        "growth": "growth_factor growth_rate",
        "max_delay": "max_latency delay_limit",
        "max_hops": "hop_limit max_path_length",
    },
    ("source", "target"),
)


def header_score(cells: list[str], nodes: Collection[str]) -> int:
    return max(_LIST.score(cells), min(REQUIRED - 1, sum(cell in nodes for cell in cells)))


def demands_in(
    sheet: Sheet, builder: NetworkBuilder, siblings: list[Numerals]
) -> Iterator[tuple[Demand, Place]]:
    """The sheet's numbers join the `siblings` at once, and are read when the demands are taken."""
    sheet = _with_demand_column_settled(sheet)
    top = [cells for _, cells in sheet.rows[:HEADER_ROWS]]
    is_list = any(_LIST.is_header(cells) for cells in top)
    if (at := None if is_list else _matrix_header(top, builder.nodes)) is None:
        table = Table(sheet, _LIST)
        numerals = table.numerals
        found = _by_period(table) if "period" in table.columns else _listed(table)
    else:
        body = [cells for _, cells in sheet.rows[at + 1 :]]
        left = min((next(n for n, cell in enumerate(cells) if cell) for cells in body), default=0)
        numerals = Numerals((c for cells in body for c in cells[left + 1 :]), sheet.delimiter)
        found = _matrix(sheet._replace(rows=sheet.rows[at:]), left, builder, numerals)
    numerals.siblings = siblings
    siblings.append(numerals)
    return found


def _with_demand_column_settled(sheet: Sheet) -> Sheet:
    """A column "demand" has the volumes if no other does, and else the names."""
    for at, (place, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
        if _LIST.is_header(cells):
            has_volume = any((_LIST.column(cell) or "").startswith("volume") for cell in cells)
            meant = "name" if has_volume else "volume"
            cells = [meant if c.casefold().partition(" (")[0] == "demand" else c for c in cells]
            return sheet._replace(rows=[*sheet.rows[:at], (place, cells), *sheet.rows[at + 1 :]])
    return sheet


def _listed(table: Table) -> Iterator[tuple[Demand, Place]]:
    forecast = table.numbered("volume")
    if not forecast and "volume" not in table.columns:
        raise table.place.error('the header has no column "volume": add it.')
    _refuse_holes([int(column.rpartition("_")[2]) for column in forecast], table.place)
    for row in table:
        if not any(row[column] for column in forecast):
            yield _demand(row, ["volume" if "volume" in table.columns else forecast[0]]), row.place
        elif row["volume"]:
            raise row.place.error(f"both volume and {forecast[0]} are given: empty one of them.")
        else:
            only_first = row["growth"] and not any(row[column] for column in forecast[1:])
            yield _demand(row, forecast[:1] if only_first else forecast), row.place


def _by_period(table: Table) -> Iterator[tuple[Demand, Place]]:
    """One row for each demand and period."""
    found: dict[tuple[str, ...], dict[int, Row]] = defaultdict(dict)
    for row in table:
        its = found[row["name"], row["source"], row["target"]]
        period = row.value("period", amount, "a row")
        if period % 1 or period in its or row["growth"]:
            raise row.place.error("give each demand one row for each whole period, and no growth.")
        its[int(period)] = row
    periods = sorted({period for its in found.values() for period in its})
    _refuse_holes(periods, table.place)
    for its in found.values():
        first = its[min(its)]
        if missing := [period for period in periods if period not in its]:
            raise first.place.error(f"this demand has no row for period {missing[0]}: add one.")
        volumes = tuple(_demand(its[period], ["volume"]).volume for period in periods)
        yield replace(_demand(first, ["volume"]), later_volumes=volumes[1:]), first.place


def _refuse_holes(periods: list[int], place: Place) -> None:
    """They count from 1, or are years."""
    for due, period in enumerate(periods, periods[0] if periods and periods[0] > 1900 else 1):
        if period != due:
            raise place.error(f"period {period} stands where {due} should: number them from 1.")


def _demand(row: Row, columns: list[str]) -> Demand:
    of = f"demand {row['name'] or row['source'] + '_' + row['target']}"
    first, *later = (row.value(column, amount, of) for column in columns)
    if row["growth"].endswith("%"):
        raise row.place.error(
            f"the growth of {of} is {row['growth']}: write a factor, 1.2 for +20%."
        )
    growth = row.value("growth", amount, of) if row["growth"] else None
    if growth == 0 or (growth and later):
        mend = "empty one of them" if later else "write 1 for steady traffic"
        raise row.place.error(
            f"{of} has growth {row['growth']}{' and a forecast' * bool(later)}: {mend}."
        )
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


def _matrix_header(top: list[list[str]], nodes: Collection[str]) -> int | None:
    """The first row that is mostly nodes, and has no node in its corner."""
    for at, cells in enumerate(top):
        names = list(filter(None, cells))
        known = sum(name in nodes for name in names)
        if known and 2 * known >= len(names) - 1 and (len(names) > 1 or len(cells) > 1):
            return None if cells[0] in nodes else at
    return None


def _matrix(
    sheet: Sheet, left: int, builder: NetworkBuilder, numerals: Numerals
) -> Iterator[tuple[Demand, Place]]:
    """Targets across the first row, and sources down the column `left`."""
    (header_place, header), *body = sheet.rows
    targets = header[left + 1 :]
    refuse_cut_short(sheet, len(header))
    _check_names([(header_place, name) for name in targets if name], builder)
    _check_names([(place, cells[left]) for place, cells in body], builder)
    for place, (source, *cells) in ((place, cells[left:]) for place, cells in body):
        for number, cell in enumerate(cells):
            if cell in ("", "-", "–"):
                continue
            if not (target := targets[number] if number < len(targets) else ""):
                raise place.error(f'"{cell}" stands under no node: remove it, or name its target.')
            what = f"the volume from {source} to {target}"
            if volume := amount(numerals.plain(cell, what, place), what, place):
                yield Demand("", source, target, volume), place


def _check_names(names: list[tuple[Place, str]], builder: NetworkBuilder) -> None:
    seen = set()
    for place, name in names:
        if name not in builder.nodes:
            hint = suggestion(name, builder.nodes) or " Remove it, or add a link to it."
            raise place.error(f'the matrix names "{name}", which is no node.{hint}')
        if name in seen:
            raise place.error(f'the matrix names "{name}" twice on one side: merge the two.')
        seen.add(name)
