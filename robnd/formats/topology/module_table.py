"""Reads what can be bought or leased: from the table of modules, or from a link's own columns."""

import re
from collections import defaultdict
from typing import NamedTuple

from robnd.formats.columns.column import ANY_CHARGE, CHARGES
from robnd.formats.columns.layout import LINK, Layout
from robnd.formats.tables.charges import Charge, charge_in
from robnd.formats.tables.dates import lead_time_in, period_in
from robnd.formats.tables.table import Table
from robnd.formats.tables.yearly_rows import YearlyRows, yearly_rows
from robnd.formats.text.values import count, limit
from robnd.notices import tolerated
from robnd.problem.network import Module

SIZE = "capacity module_size | bandwidth speed link_speed size card_capacity"
PRICES = {
    "module_price": "price cost module_cost fee opex nrc | unit_price card_price capex lease rent "
    "rental lease_price lease_cost lease_fee recurring_cost recurring_charge one_off_cost",
    "module_price_#": "price# module_cost# fee# | cost# capex#",
    "price_per_km": "",
    "yearly_fee": "",
}
READY = "rfs rfs_date rfs_year ready_for_service ready_for_service_date in_service_from"
MODULES = Layout(
    {
        "link": LINK,
        "name": "| type card module model card_type",
        "lead_time": "lead_time_months lead_time_years lead_time_weeks lead_time_in_months "
        "delivery_time",
    },
    {
        "module_capacity": SIZE,
        **PRICES,
        "period": "year",
        "available_from": f"{READY} | release_date",
        "ports": "slots ports_used ports_needed slots_used slots_needed",
    },
    ("module_capacity", "module_price"),
    {"module_price": rf"({ANY_CHARGE})(_\d+)?"},
)


class Offer(NamedTuple):
    """A module whose price may yet depend on the link."""

    module: Module  # without its prices
    charges: dict[int, list[Charge]]  # all that hold in each period in which one of them changes

    def on(self, link: str, length: float | None) -> Module:
        prices = {
            period: sum(c.on(link, length) for c in charges if not c.recurs)
            for period, charges in self.charges.items()
        }
        first, price = next(iter(prices.items()))
        fee = sum(c.on(link, length) for c in self.charges[first] if c.recurs)
        # It cannot be ordered before it has a price.
        start = max(self.module.available_from, first + self.module.lead_time if first > 1 else 1)
        return self.module._replace(
            price=float(price),
            price_changes=tuple(change for change in prices.items() if change[0] > 1),
            yearly_fee=float(fee),
            available_from=start,
        )


def offers_by_link(modules: Table | None) -> dict[str, list[tuple[Offer, YearlyRows]]]:
    """Those for all links stand under no name."""
    found = defaultdict(list)
    key = "link", "name", "module_capacity"
    for rows in yearly_rows(modules, lambda row: tuple(row[c] for c in key)) if modules else ():
        with tolerated():
            found[rows.first["link"]].append((_listed_offer(rows), rows))
    return found


def own_offer(rows: YearlyRows, ending: str, of: str, lowest: int = 0) -> Offer:
    """From the columns with that ending. A number after it is a period's from `lowest` on."""
    capacity = rows.stating(size := f"module_capacity{ending}").value(size, limit, of)
    return Offer(
        Module(capacity, 0), charges_of(rows, [c + ending for c in CHARGES.values()], of, lowest)
    )


def charges_of(
    rows: YearlyRows, columns: list[str], of: str, lowest: int = 0
) -> dict[int, list[Charge]]:
    series = [
        {period: charge_in(*cell, of) for period, cell in rows.by_period(column, lowest).items()}
        for column in columns
    ]
    if not any(series):
        raise rows.first.place.error(f"the {columns[0]} of {of} is missing: write a number.")
    series = [charges for charges in series if charges]
    periods = sorted({max(period, *map(min, series)) for charges in series for period in charges})
    found = {
        period: [charges[max(t for t in charges if t <= period)] for charges in series]
        for period in periods
    }
    fees = [[c.amount for c in charges if c.recurs] for charges in found.values()]
    if any(fee != fees[0] for fee in fees):
        raise rows.first.place.error(
            f"the fee of {of} differs by year, but can only follow price_factor: give one."
        )
    return found


def is_charge(column: str) -> bool:
    return bool(re.fullmatch(MODULES.stand_ins["module_price"], column))


def _listed_offer(rows: YearlyRows) -> Offer:
    name = rows.first["name"]
    link = rows.first["link"]
    of = f"module {name}" if name else f"link {link}" if link else "a module"
    offer = own_offer(rows, "", of)
    lead = rows.stating("lead_time")
    ports = rows.stating("ports")
    module = offer.module._replace(
        name=name,
        available_from=max(1, period_in(rows.stating("available_from"), "available_from", of) or 1),
        lead_time=lead_time_in(lead, of) if lead["lead_time"] else 0,
        ports=int(ports.value("ports", count, of, "1")),
    )
    return offer._replace(module=module)
