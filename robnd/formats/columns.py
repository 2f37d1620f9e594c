"""The names by which a column may go. They are the same in every table."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from robnd.formats.unit_names import RATE, split_cell, split_header

REQUIRED = 1000  # what a required column adds to a header's score; any other adds 1
_ENDS = "node site end side pop city router location"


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

    def names(self, all_of_them: bool = True) -> dict[str, str]:
        return {
            name: column
            for column, more in {**self.texts, **self.numbers}.items()
            for name in (column, *(more if all_of_them else more.partition("|")[0]).split())
            if name != "|"
        }

    def column(self, header: str, all_of_them: bool = True) -> str | None:
        """A column of prices for one card, such as "100G price", keeps that name."""
        key = key_of(header)
        names = {name.replace("_", ""): column for name, column in self.names(all_of_them).items()}
        if (
            "module_price_#" in self.numbers
            and not key.startswith("module")
            and (card := card_in(header))
        ):
            return f"{card} price"
        if key not in names and (digits := re.search(r"\d+", key)):
            numbered, number = names.get(key.replace(digits[0], "", 1) + "#"), int(digits[0][:9])
            is_short_year = key.startswith(("fy", "cy")) and len(digits[0]) == 2
            return numbered and numbered.replace("#", str(number + 2000 * is_short_year))
        return names.get(key)

    def is_text(self, column: str) -> bool:
        return column in self.texts or re.sub(r"\d+$", "#", column) in self.texts

    def score(self, cells: list[str]) -> int:
        columns = set(filter(None, map(self.column, cells[:200])))
        unnumbered = sum(not column[-1].isdigit() for column in columns)
        return REQUIRED * len(columns.intersection(self.required)) + unnumbered

    def is_header(self, cells: list[str]) -> bool:
        return self.score(cells) >= REQUIRED * len(self.required)


def card_in(header: str) -> str | None:
    """The 100G of "100G price (EUR)", or of "cost per 100G card"."""
    words = r"(?i)price|cost|capex|\b(per|of|an?|card|module|port|wave(length)?|unit)\b"
    name = split_header(re.sub(r"[(\[](\d+ ?[MGT]\w*)[)\]]", r" \1 ", header))[0].replace("_", " ")
    card = re.sub(words, "", name).strip(" -:")
    unit = split_cell(card)[1] if re.search("(?i)price|cost|capex", name) else None
    return card if unit and unit.base == RATE else None


def key_of(header: str) -> str:
    """Without its unit, spaces and marks. The years 2027/28 and 2027E are 2027."""
    header = re.sub(r"[(\[]((?:FY|19|20)\d\d)[)\]]", r" \1 ", header)
    name = re.sub(r"\(.*\)|\[.*\]", "", split_header(header)[0].casefold())
    name = re.sub(r"(?<=cagr).*\d|(?<=\d{4})[aef]$", "", name)
    return re.sub(r"(?<=\d\d)[/–-]\d\d(\d\d)?$|[\W_]", "", name)
