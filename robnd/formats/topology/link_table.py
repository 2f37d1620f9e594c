"""Reads the table of links, with the modules that they and the table of modules offer."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from robnd.errors import InputError, suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.sheets.cell_checks import refuse_error_as_name
from robnd.formats.sheets.sheet import Sheet
from robnd.formats.tables.charges import charge_in, paid_once
from robnd.formats.tables.dates import EARLIEST_YEAR
from robnd.formats.tables.layout import CHARGES, ENDS, LINK, Layout, key_of
from robnd.formats.tables.status_words import STATUS, Status
from robnd.formats.tables.table import Row, Table, cell_value
from robnd.formats.tables.yearly_rows import YearlyRows, yearly_rows
from robnd.formats.text.spelling import look_alikes
from robnd.formats.text.values import amount
from robnd.formats.topology.group_table import GROUP_COLUMNS, Membership, groups_in
from robnd.formats.topology.installed_capacity import (
    INSTALLED,
    doubt_years_as_capacity,
    with_installed_capacity,
)
from robnd.formats.topology.link_status import StatusColumn, with_changes_of_status
from robnd.formats.topology.metric_column import METRIC, metric_in
from robnd.formats.topology.module_table import (
    PRICES,
    SIZE,
    Offer,
    charges_of,
    is_charge,
    offers_by_link,
    own_offer,
)
from robnd.notices import note, tolerated, warn
from robnd.problem.network import Link, Module, Node

LINKS = Layout(
    {"name": f"id link {LINK}", **ENDS, **GROUP_COLUMNS, **METRIC, **STATUS},
    {
        "module_capacity": SIZE,
        "module_capacity_#": "capacity#",
        **PRICES,
        **INSTALLED,
        "setup_cost": "setup | fixed_cost installation_cost",
        "routing_cost": "",
        "delay": "latency",
        "length": "distance | dist fibre_length fiber_length",
        "period": "year",
    },
    ("source", "target"),
)
_NOT_OFFERED = "", "-", "–", "n/a"


def has_prices(links: Sheet) -> bool:
    columns = filter(None, map(LINKS.column, links.rows[0][1]))
    return any(is_charge(column) or column.endswith((" price", " fee")) for column in columns)


def add_ends_as_nodes(builder: NetworkBuilder, links: Table) -> None:
    spelled, listed = {name.casefold(): name for name in builder.nodes}, set(builder.nodes)
    for row in links:
        for end in (end for end in (row["source"], row["target"]) if end and end not in listed):
            with tolerated():
                refuse_error_as_name(end, row.place)
            if (first := spelled.setdefault(end.casefold(), end)) != end:
                with tolerated():
                    raise row.place.error(
                        f'"{end}" and "{first}" differ in case alone: spell them alike, or list '
                        "both in a table of nodes."
                    )
            if end not in builder.nodes:
                builder.add_node(Node(end), row.place)
                if listed:
                    warn(f'{row.place}: "{end}" is not in the table of sites, and is added.')
    for one, other in islice(look_alikes(builder.nodes), 5):
        warn(f'{links.place.file}: "{one}" and "{other}" are two sites. If not, spell them alike.')


class LinkTable:
    """Its numbers are read when the links are taken."""

    def __init__(self, table: Table) -> None:
        self.table = table
        doubt_years_as_capacity(table)
        _settle_years(table)
        _settle_plain_headers(table)
        names = (re.fullmatch("(.*) (?:price|fee)", column) for column in table.columns)
        self._cards = {  # those that have a column of prices. Each one's name is its capacity.
            card: table.shared.measure("capacity", card, iter([card]), table.place)
            for card in dict.fromkeys(found[1] for found in names if found)
        }
        types = (
            re.fullmatch(r"(?:module_capacity|module_price|yearly_fee)(|_\d{1,3})", c)
            for c in table.columns
        )
        self._endings = sorted({found[1] for found in types if found})
        self._status = StatusColumn(table)

    def add_to(self, builder: NetworkBuilder, modules: Table | None) -> list[Membership]:
        """Return the risk groups that the links state."""
        table = self.table
        has_capacity = any(
            is_charge(c) or c.startswith(("existing", "on_order")) for c in table.columns
        )
        if modules is None and not (has_capacity or self._cards):
            raise table.place.error(
                "the links have no capacity: add module_capacity and module_price for what can be "
                "bought, or a table of modules, and existing_capacity for what is there."
            )
        offered, memberships = offers_by_link(modules), []
        for_all = [offer for offer, _ in offered.pop("", [])]
        group_columns = [column for column in table.columns if column.startswith("risk_group")]
        builder.left_out.update(map(_usual_name, table.left_out()))
        for rows in yearly_rows(table, lambda row: (row["name"], row["source"], row["target"])):
            with tolerated():
                if self.is_left_out(builder, rows):
                    continue
            row = rows.first
            name = row["name"] or builder.free_name("link", row["source"], row["target"])
            listed = [offer for offer, _ in offered.pop(name, [])]
            link = Link(name, row["source"], row["target"], ())  # for what names it after a fault
            with tolerated():
                link = self.link(builder, rows, name, listed + for_all)
            with tolerated():
                builder.add_link(link, row.place)
            for column in group_columns:
                with tolerated():
                    groups = groups_in(rows.stating(column)[column], row.place)
                    memberships += [(group, name) for group in groups]
        for name, ((_, rows), *_) in offered.items():
            if name in builder.left_out:
                continue
            hint = suggestion(name, builder.links)
            raise rows.first.place.error(
                f'a module is offered for "{name}", which is no link.{hint}'
            )
        return memberships

    def link(
        self, builder: NetworkBuilder, rows: YearlyRows, name: str, listed: Sequence[Offer]
    ) -> Link:
        """With its own modules, and then those that are `listed` for it elsewhere."""
        of, first = f"link {name}", rows.first
        delay, length = (
            row.value(c, amount, of) if (row := rows.stating(c))[c] else None
            for c in ("delay", "length")
        )
        setup, routing = (
            read(row, c, of).on(name, length) if (row := rows.stating(c))[c] else 0.0
            for c, read in (("setup_cost", paid_once), ("routing_cost", charge_in))
        )
        modules = tuple(offer.on(name, length) for offer in (*self._own_offers(rows, of), *listed))
        link = Link(
            name, first["source"], first["target"], modules, 0.0, setup, routing, delay, length,
            is_named=bool(first["name"]),
        )  # fmt: skip
        try:
            link = replace(link, metric=metric_in(rows.stating("metric"), of))
        except InputError as fault:
            builder.metric_fault = builder.metric_fault or str(fault)
        statuses = self._status.of(rows)
        is_planned = Status.IN_SERVICE not in statuses.values()
        link = with_installed_capacity(link, rows, is_planned)
        return with_changes_of_status(link, statuses, first)

    def is_left_out(self, builder: NetworkBuilder, rows: YearlyRows) -> bool:
        """Tell the builder of a link that is out of service in all its rows."""
        if set(self._status.of(rows).values()) != {Status.OUT_OF_SERVICE}:
            return False
        builder.left_out.add(_usual_name(rows.first))
        return True

    def _own_offers(self, rows: YearlyRows, of: str) -> list[Offer]:
        row, table = rows.first, self.table
        found = [
            own_offer(rows, ending, of, EARLIEST_YEAR)
            for ending in self._endings
            if any(row[stem + ending] for stem in ("module_capacity", *CHARGES.values()))
        ]
        for card, size in self._cards.items():
            columns = (f"{card} {word}" for word in ("price", "fee"))
            if filled := [c for c in columns if row[c].casefold() not in _NOT_OFFERED]:
                capacity = cell_value(
                    card, amount, f"the size of {card}", table.place, table.numerals, size
                )
                found.append(Offer(Module(capacity, 0), charges_of(rows, filled, of)))
        return found


def _usual_name(row: Row) -> str:
    return row["name"] or f"{row['source']}_{row['target']}"


def _settle_years(links: Table) -> None:
    """A "Capacity 2027" is what is installed then, and no 2027th type of module."""
    for column in links.numbered("module_capacity"):
        year, header = int(column.rpartition("_")[2]), links.header(column)
        if year >= EARLIEST_YEAR:
            if key_of(header).startswith("module") or f"existing_capacity_{year}" in links.columns:
                raise links.place.error(
                    f'"{header}" is unclear. What is installed then is existing_capacity_{year}, '
                    "and a module that comes later has available_from in the table of modules."
                )
            links.shared.note_once(
                links.place, "a capacity with a year is read as what is installed then."
            )
            links.rename(column, f"existing_capacity_{year}")


def _settle_plain_headers(links: Table) -> None:
    """A "capacity" may be what is there, and a "cost" a routing metric."""
    size = links.header("module_capacity") if "module_capacity" in links.columns else ""
    prices = {
        c: links.header(c) for c in links.columns if is_charge(c) and not re.search(r"_\d{1,3}$", c)
    }
    for column, price in prices.items():
        if not size and not key_of(price).startswith("module"):
            warn(f'{links.place}: "{price}" is not used, as no module_capacity stands beside it.')
            del links.columns[column]
    is_clear = re.match("module|card", key_of(size)) or links.is_mapped("module_capacity")
    if not size or is_clear or "existing_capacity" in links.columns:
        return
    if price := next(iter(prices.values()), ""):
        warn(
            f'{links.place}: "{size}" and "{price}" are read as a module that can be bought, and '
            f'its price. If "{size}" is installed already, call it existing_capacity.'
        )
    else:
        note(f'{links.place}: "{size}" has no price beside it, and is read as what is installed.')
        links.rename("module_capacity", "existing_capacity")
