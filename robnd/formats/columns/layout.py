"""The names by which a column may go. They are the same in every table."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from robnd.formats.columns.column import (
    Column,
    key_of,
    meaning_under,
    parsed_column,
    with_plain_brackets,
)
from robnd.formats.units.basis import basis_of_header, split_basis
from robnd.formats.units.quantities import quantity_of
from robnd.formats.units.unit_names import RATE, split_cell, split_header

REQUIRED = 1000  # what a required column adds to a header's score; any other adds 1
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


@dataclass(frozen=True)
class Layout:
    """Each column with its other names. One that ends in # is numbered: volume_1, volume_2, …

    A name after the | is a guess, which counts only if the table has no other for that column.
    """

    texts: Mapping[str, str]
    numbers: Mapping[str, str]
    required: tuple[str, ...]
    # For a required column, a pattern of those that will do
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    # For a column, whether its cells bear out a guess
    bears_out: Mapping[str, Callable[[list[str]], bool]] = field(default_factory=dict)

    def names(self, with_guesses: bool = True) -> dict[str, str]:
        """Each with its meaning."""
        return {
            name: meaning
            for meaning, more in {**self.texts, **self.numbers}.items()
            for name in (meaning, *(more if with_guesses else more.partition("|")[0]).split())
            if name != "|"
        }

    def examples(self) -> list[str]:
        """One name for each column."""
        return [meaning.replace("#", "2027") for meaning in (*self.texts, *self.numbers)]

    def column(self, position: int, header: str) -> Column:
        plain = with_plain_brackets(header)
        sure = self.meaning(plain, with_guesses=False)
        column = parsed_column(position, header, sure or self.meaning(plain))
        return replace(column, is_guess=not sure)

    def columns(self, header: list[str]) -> list[Column]:
        return [self.column(position, cell) for position, cell in enumerate(header)]

    def meaning(self, header: str, with_guesses: bool = True) -> str:
        """Or nothing. A column of prices for one card, such as "100G price", keeps that name."""
        key = key_of(header)
        bare = split_basis(header)[0]
        basis = basis_of_header(header)
        has_cards = "module_capacity_#" in self.numbers
        if has_cards and not key.startswith("module") and (card := _card_in(bare)):
            return meaning_under(basis, f"{card} price")
        if any(basis) and quantity_of(charge := self._named(key_of(bare), with_guesses)) == "money":
            return meaning_under(basis, charge)
        return self._named(key, with_guesses)

    @cached_property
    def _by_key(self) -> dict[bool, dict[str, str]]:
        """Without guesses, and with them."""
        return {
            with_guesses: {name.replace("_", ""): m for name, m in self.names(with_guesses).items()}
            for with_guesses in (False, True)
        }

    def _named(self, key: str, with_guesses: bool) -> str:
        meanings = self._by_key[with_guesses]
        if key in meanings or not (digits := re.search(r"\d+", key)):
            return meanings.get(key, "")
        stem = key.replace(digits[0], "", 1)
        number = int(digits[0][:9])
        if re.search(r"[fc]y(\d\d|\d{4})$", key):
            stem = stem if f"{stem}#" in meanings else stem[:-2]
            number += 2000 if len(digits[0]) == 2 else 0
        return meanings.get(f"{stem}#", "").replace("#", str(number))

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
        columns = set(filter(None, map(self.meaning, cells[:200])))
        unnumbered = sum(not column[-1].isdigit() for column in columns)
        return REQUIRED * (len(self.required) - len(self.lacks(columns))) + unnumbered

    def has_usual_name(self, cells: list[str]) -> bool:
        return any(self.meaning(cell, with_guesses=False) for cell in cells)

    def is_header(self, cells: list[str]) -> bool:
        return self.score(cells) >= REQUIRED * len(self.required)


def _card_in(header: str) -> str | None:
    """The 100G of "100G price (EUR)", or of "cost per 100G card"."""
    words = rf"(?i){_MONEY}|\b(per|of|an?|card|module|port|wave(length)?|unit)\b"
    name = split_header(re.sub(r"[(\[](\d+ ?[MGT]\w*)[)\]]", r" \1 ", header))[0].replace("_", " ")
    card = re.sub(words, "", name).strip(" -:")
    unit = split_cell(card)[1] if re.search(f"(?i){_MONEY}", name) else None
    return card if unit and unit.base == RATE else None
