"""Reads the table of links, with the modules that they and the table of modules offer."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from robnd.errors import InputError, suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.columns.column import CHARGES, parsed_column
from robnd.formats.columns.layout import ENDS, LINK, Layout
from robnd.formats.sheets.cell_checks import refuse_error_as_name
from robnd.formats.sheets.sheet import Sheet
from robnd.formats.tables.charges import charge_in, paid_once
from robnd.formats.tables.dates import EARLIEST_YEAR
from robnd.formats.tables.table import Row, Table
from robnd.formats.tables.yearly_rows import YearlyRows, yearly_rows
from robnd.formats.text.spelling import look_alikes
from robnd.formats.text.values import amount, is_blank
from robnd.formats.topology.group_table import GROUP_COLUMNS, Membership, groups_in
from robnd.formats.topology.installed_capacity import (
    INSTALLED,
    doubt_years_as_capacity,
    with_installed_capacity,
)
from robnd.formats.topology.link_status import (
    STATUS,
    Status,
    StatusColumn,
    are_statuses,
    with_changes_of_status,
)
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
    bears_out={"status": are_statuses},
)


def has_prices(links: Sheet) -> bool:
    _, header = links.rows[0]
    return any(is_charge(column.meaning) or column.card for column in LINKS.columns(header))


def add_ends_as_nodes(builder: NetworkBuilder, links: Table) -> None:
    spelled = {name.casefold(): name for name in builder.nodes}
    listed = set(builder.nodes)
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
        cards = dict.fromkeys(column.card for column in table.columns.values() if column.card)
        self._cards = {  # each one's name is its capacity
            card: table.shared.measure(parsed_column(0, card, "capacity"), [card], table.place)
            for card in cards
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
        offered = offers_by_link(modules)
        memberships = []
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
        of = f"link {name}"
        first = rows.first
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
            name,
            first["source"],
            first["target"],
            modules,
            setup_cost=setup,
            routing_cost=routing,
            delay=delay,
            length=length,
            is_named=bool(first["name"]),
        )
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
        row = rows.first
        table = self.table
        found = [
            own_offer(rows, ending, of, EARLIEST_YEAR)
            for ending in self._endings
            if any(row[stem + ending] for stem in ("module_capacity", *CHARGES.values()))
        ]
        for card, size in self._cards.items():
            columns = (f"{card} {word}" for word in ("price", "fee"))
            if offered := [column for column in columns if not is_blank(row[column])]:
                what = f"the size of {card}"
                capacity = table.numbers.value(card, size, amount, what, table.place)
                found.append(Offer(Module(capacity, 0), charges_of(rows, offered, of)))
        return found


def _usual_name(row: Row) -> str:
    return row["name"] or f"{row['source']}_{row['target']}"


def _settle_years(links: Table) -> None:
    """A "Capacity 2027" is what is installed then, and no 2027th type of module."""
    for column in links.numbered("module_capacity"):
        if column.number < EARLIEST_YEAR:
            continue
        installed = f"existing_capacity_{column.number}"
        if column.key.startswith("module") or installed in links.columns:
            raise links.place.error(
                f'"{column.header}" is unclear. What is installed then is {installed}, and a '
                "module that comes later has available_from in the table of modules."
            )
        text = "a capacity with a year is read as what is installed then."
        links.shared.note_once(links.place, text)
        links.change_meaning(column.meaning, installed)


def _settle_plain_headers(links: Table) -> None:
    """A "capacity" may be what is there, and a "cost" a routing metric."""
    prices = [
        column
        for meaning, column in links.columns.items()
        if is_charge(meaning) and not re.search(r"_\d{1,3}$", meaning)
    ]
    if not (size := links.columns.get("module_capacity")):
        for price in (price for price in prices if not price.key.startswith("module")):
            warn(
                f'{links.place}: "{price.header}" is not used, as no module_capacity stands '
                "beside it."
            )
            del links.columns[price.meaning]
        return
    is_clear = size.key.startswith(("module", "card")) or size.is_mapped
    if is_clear or "existing_capacity" in links.columns:
        return
    if prices:
        warn(
            f'{links.place}: "{size.header}" and "{prices[0].header}" are read as a module that '
            f'can be bought, and its price. If "{size.header}" is installed already, call it '
            "existing_capacity."
        )
    else:
        note(
            f'{links.place}: "{size.header}" has no price beside it, and is read as what is '
            "installed."
        )
        links.change_meaning("module_capacity", "existing_capacity")
