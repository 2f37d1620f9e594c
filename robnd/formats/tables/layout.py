"""The names by which a column may go. They are the same in every table."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from robnd.formats.units.basis import basis_of_header, split_basis
from robnd.formats.units.quantities import quantity_of
from robnd.formats.units.unit_names import RATE, split_cell, split_header

REQUIRED = 1000  # what a required column adds to a header's score; any other adds 1
CHARGES = {  # for a module, by whether they recur and whether they go by length
    (False, False): "module_price",
    (False, True): "price_per_km",
    (True, False): "yearly_fee",
    (True, True): "fee_per_km",
}
_MONEY = "price|cost|capex|opex|fee|lease|nrc"
_ENDS = "node site end side pop city router location loc"


def _end_names(words: str, letters: str) -> str:
    around = (
        f"{n}_{word} {word}_{n}" for word in _ENDS.split() for n in [*words.split(), *letters]
    )
    return f"{words} {' '.join(around)}"


ENDS = {
    "source": "from src origin source_node node_a | ingress a "
    + _end_names("from src source", "a1"),
    "target": "to dst destination target_node node_b | egress b z sink "
    + _end_names("to dst dest destination target", "bz2"),
}
LINK = "link_id link_name | circuit circuit_id span span_id edge edge_id"
DEMAND = "demand_id demand_name | flow_id service_id"
VOLUME = "value traffic demand_value | bandwidth bw load rate throughput traffic_volume"


class Layout(NamedTuple):
    """Each column with its other names. One that ends in # is numbered: volume_1, volume_2, …

    A name after the | counts only if the table has no other for that column.
    """

    texts: Mapping[str, str]
    numbers: Mapping[str, str]
    required: tuple[str, ...]
    stand_ins: Mapping[str, str] = {}  # for a required column, a pattern of those that will do

    def names(self, all_of_them: bool = True) -> dict[str, str]:
        return {
            name: column
            for column, more in {**self.texts, **self.numbers}.items()
            for name in (column, *(more if all_of_them else more.partition("|")[0]).split())
            if name != "|"
        }

    def column(self, header: str, all_of_them: bool = True) -> str | None:
        """A column of prices for one card, such as "100G price", keeps that name.

        A module's price per year or per km is a column of its own.
        """
        bare, basis = split_basis(header)[0], basis_of_header(header)
        has_cards = "module_capacity_#" in self.numbers
        if has_cards and not key_of(header).startswith("module") and (card := card_in(bare)):
            return f"{card} {'fee' if basis.times_a_year else 'price'}"
        column = self._named(key_of(bare), all_of_them) if any(basis) else None
        if column and quantity_of(column) == "money":
            charge = CHARGES[bool(basis.times_a_year), bool(basis.metres)]
            return column.replace("module_price", charge)
        return self._named(key_of(header), all_of_them)

    def _named(self, key: str, all_of_them: bool) -> str | None:
        names = {name.replace("_", ""): column for name, column in self.names(all_of_them).items()}
        if key not in names and (digits := re.search(r"\d+", key)):
            stem, year = key.replace(digits[0], "", 1), re.search(r"[fc]y(\d\d|\d{4})$", key)
            stem = stem if f"{stem}#" in names or not year else stem[:-2]
            numbered = names.get(f"{stem}#")
            number = int(digits[0][:9]) + 2000 * bool(year and len(digits[0]) == 2)
            return numbered and numbered.replace("#", str(number))
        return names.get(key)

    def lacks(self, columns: Collection[str]) -> list[str]:
        return [
            needed
            for needed in self.required
            if needed not in columns
            and not any(re.fullmatch(self.stand_ins.get(needed, needed), c) for c in columns)
        ]

    def is_text(self, column: str) -> bool:
        return column in self.texts or re.sub(r"\d+$", "#", column) in self.texts

    def score(self, cells: list[str]) -> int:
        columns = set(filter(None, map(self.column, cells[:200])))
        unnumbered = sum(not column[-1].isdigit() for column in columns)
        return REQUIRED * (len(self.required) - len(self.lacks(columns))) + unnumbered

    def is_header(self, cells: list[str]) -> bool:
        return self.score(cells) >= REQUIRED * len(self.required)


def card_in(header: str) -> str | None:
    """The 100G of "100G price (EUR)", or of "cost per 100G card"."""
    words = rf"(?i){_MONEY}|\b(per|of|an?|card|module|port|wave(length)?|unit)\b"
    name = split_header(re.sub(r"[(\[](\d+ ?[MGT]\w*)[)\]]", r" \1 ", header))[0].replace("_", " ")
    card = re.sub(words, "", name).strip(" -:")
    unit = split_cell(card)[1] if re.search(f"(?i){_MONEY}", name) else None
    return card if unit and unit.base == RATE else None


def key_of(header: str) -> str:
    """Without its unit, spaces and marks. The years 2027/28 and 2027E are 2027."""
    header = re.sub(r"[(\[]((?:FY|19|20)\d\d)[)\]]", r" \1 ", header)
    name, unit = split_header(header)
    name = re.sub(r"\(.*\)|\[.*\]", "", name.casefold())
    if unit and unit.size != 1 and re.fullmatch(r"(#|no\.?|number|lit|)( of)? *", name):
        return "installed"  # as in "No. of 100G waves"
    name = re.sub(r"(?<=cagr).*\d|(?<=\d{4})[aef]$", "", name)
    return re.sub(r"(?<=\d\d)[/–-]\d\d(\d\d)?$|[\W_]", "", name)
