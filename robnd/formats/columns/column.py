"""A column of a table, with all that its header and a mapping say of it."""

import re
from dataclasses import dataclass

from robnd.formats.units.basis import Basis, basis_of_header, split_basis
from robnd.formats.units.quantities import CONVERTED, quantity_of
from robnd.formats.units.unit_names import SCALE, Unit, split_header

CHARGES = {  # for a module, by whether they recur and whether they go by length
    (False, False): "module_price",
    (False, True): "price_per_km",
    (True, False): "yearly_fee",
    (True, True): "fee_per_km",
}
ANY_CHARGE = "|".join(CHARGES.values())
_PLAIN_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^]]*)\]")
_NO_UNIT = re.compile(  # what may stand in brackets without being one
    r"(?i)(fy|cy|q|h|p)?\d+(th|e|f)?|[a-z]+ed|an?|as|at|of|in|out|per|to|for|the|and|by|both|each|one"
    r"|two|way|ways|ends?|directions?|duplex|total|peak|busy|hour|bh|max|min|mean|avg|average|today"
    r"|percentile|now|current|actual|forecast|plan|est|estimate|base|case|high|low|list|net|gross"
    r"|excl?|incl?|vat|tax|off|time|once|capex|opex|nrc|fee|optional|lit|new|route|fib(re|er)|link"
    r"|card|module|port|wave|piece|unit|item|chassis|site|period|year|nominal|rtt|approx|ip|if|any"
)


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    header: str  # as it is typed
    meaning: str  # robnd's name for it, such as volume_2027, or nothing
    key: str  # the name by which it has that meaning, as `key_of` gives it
    wording: str  # what is said of its numbers: the header, or else the unit in a mapping
    unit: Unit | None
    basis: Basis
    is_guess: bool = False  # its name is none of the usual ones
    is_mapped: bool = False
    is_multiplied: bool = False  # by a mapping

    @property
    def quantity(self) -> str:
        return quantity_of(self.meaning)

    @property
    def number(self) -> int:
        """The period or year of a numbered column, or its type of module."""
        return int(self.meaning.rpartition("_")[2])

    @property
    def card(self) -> str:
        """The 100G of a column of prices for that card, or else nothing."""
        return self.meaning.rpartition(" ")[0]

    def unclear_word(self) -> str:
        """A scale that the unit does not hold, or else what stands in brackets in place of one."""
        if self.quantity not in CONVERTED:
            return ""
        wording = without_basis(self.wording, self.quantity)
        scale = SCALE.search(wording)
        if scale and not (self.unit and self.quantity == "money" and self.unit.factor > 1):
            return scale[0]
        is_traffic = self.quantity == "traffic" and not self.meaning.startswith("module")
        has_size = self.unit is not None and self.unit.size != 1
        for text in (round_ or square for round_, square in _BRACKETS.findall(wording)):
            if re.search(r"\d ?[MGT]|\b\d{1,3} ?[a-z]+/s", text):
                if is_traffic and not has_size:
                    return text
            elif not self.unit:
                for word in re.findall(r"[^\W_]+|[^\w\s.,;:/&+–-]", text):
                    if not _NO_UNIT.fullmatch(word):
                        return word
        return ""


def parsed_column(
    position: int, header: str, meaning: str, wording: str | None = None, is_foreign: bool = False
) -> Column:
    """In a header that `is_foreign`, robnd knows no name, so any word may be the unit."""
    wording = with_plain_brackets(header if wording is None else wording)
    quantity = quantity_of(meaning)
    is_money = quantity == "money"
    unit = None
    if quantity:
        _, unit = split_header(without_basis(wording, quantity), is_money, is_foreign)
    basis = basis_of_header(wording) if is_money else Basis()
    key = key_of(with_plain_brackets(header))
    return Column(position, header, meaning, key, wording, unit, basis)


def meaning_under(basis: Basis, meaning: str) -> str:
    """A module's price per year or per km is a column of its own, as is a card's fee."""
    if meaning.endswith((" price", " fee")):
        return re.sub(r"\w+$", "fee" if basis.times_a_year else "price", meaning)
    return re.sub(ANY_CHARGE, CHARGES[bool(basis.times_a_year), bool(basis.metres)], meaning)


def without_basis(text: str, quantity: str) -> str:
    return split_basis(text)[0] if quantity == "money" else text


def with_plain_brackets(header: str) -> str:
    return header.translate(_PLAIN_BRACKETS)


def key_of(header: str) -> str:
    """Without its unit, spaces and marks. The years 2027/28 and 2027E are 2027."""
    header = re.sub(r"[(\[]((?:FY|19|20)\d\d)[)\]]", r" \1 ", header)
    name, unit = split_header(header)
    name = re.sub(r"\(.*\)|\[.*\]", "", name.casefold())
    if unit and unit.size != 1 and re.fullmatch(r"(#|no\.?|number|lit|)( of)? *", name):
        return "installed"  # as in "No. of 100G waves"
    name = re.sub(r"(?<=cagr).*\d|(?<=\d{4})[aef]$", "", name)
    return re.sub(r"(?<=\d\d)[/–-]\d\d(\d\d)?$|[\W_]", "", name)
