"""What an amount of money is for, as a header or a cell says it: each month, or each km."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from robnd.formats.text.places import Place
from robnd.formats.units.unit_names import unit_named

_PER = r"(?:/ ?|(?<![a-z])(?:per|pro|an?|each)[ _])"
_TIMES = {
    12: ("month", "mo|mth|monat", r"monthly|pcm|p\.m\.|mrcs?"),
    4: ("quarter", "qtr", "quarterly"),
    1: ("year", "yr|annum|jahr|a|y", r"yearly|annual(?:ly)?|p\.? ?a\.?"),
}
_METRES = {"m": 1, "km": 1e3, "mile": 1609.344}
_LENGTH = re.compile(
    rf"(?i){_PER}(?:route[ _-])?(km|kilomet(?:re|er)|mile|mi|met(?:re|er)|m)(?![a-z/])"
)
_PER_END = re.compile(
    r"(?i)(?<![a-z])(?:(?:per|each)[ _](?:\d+ ?[MGT]\w*[ _])?(?:port|end|side)"
    r"|port[ _](?:price|cost))(?![a-z])|/ ?port\b"
)
_IMPLIED = {"opex": 1.0, "fee|lease|rent|rental|recurring": math.nan}


class Basis(NamedTuple):
    times_a_year: float = 0.0  # 0 if it is paid once, and NaN if it recurs but does not say when
    metres: float = 0.0  # of a link, or 0 if it is for the whole

    def unless(self, other: "Basis") -> "Basis":
        """What the other says goes first."""
        return Basis(other.times_a_year or self.times_a_year, other.metres or self.metres)

    def in_words(self) -> list[str]:
        spans = (span for times, (span, *_) in _TIMES.items() if times == self.times_a_year)
        lengths = (name for name, metres in _METRES.items() if metres == self.metres)
        return [f"per {name}" for name in (*spans, *lengths)]


@lru_cache(maxsize=1024)
def split_basis(text: str) -> tuple[str, Basis]:
    """The text without those words, and what they say. MRC is a monthly fee."""
    rest = text
    basis = Basis()
    for times, (span, nouns, adverbs) in _TIMES.items():
        words = re.compile(rf"(?i)(?:{_PER}(?:{span}|{nouns})|(?<![a-z])(?:{adverbs}))(?![a-z])")
        if words.search(rest):
            rest = words.sub(lambda found: "fee" if "mrc" in found[0].lower() else "", rest)
            basis = Basis(math.nan if basis.times_a_year else times)
    if found := _LENGTH.search(rest):
        unit = unit_named(found[1]) or unit_named(f"{found[1]}s")
        rest = rest.replace(found[0], "")
        basis = basis._replace(metres=unit.factor if unit else 0)
    if not any(basis):
        return text, basis
    return type(text)(re.sub(r"[(\[] *[)\]]|[ ,]+(?=[)\]])", "", rest).strip(" _")), basis


def refuse_price_per_end(column: str, text: str, place: Place) -> None:
    """The text is a header, a cell or a note. A link has two ends, and a port at each."""
    is_of_link = re.search("price|fee|cost", column) and not column.startswith("chassis")
    if is_of_link and _PER_END.search(text):
        raise place.error(
            f'{column} is stated with "{text.strip()}", but a price is for the whole link, with '
            'both ends: give that, or multiply the column with "times: 2" in a mapping.'
        )


def basis_of_header(header: str, meaning: str = "") -> Basis:
    """Some names say that a charge recurs, and not how often.

    What the header says goes before what the `meaning` says that a mapping has given it.
    """
    implied = (
        Basis(times)
        for words, times in _IMPLIED.items()
        if re.search(rf"(?i)(?<![a-z])(?<!setup.)({words})s?(?![a-z])", f"{meaning}, {header}")
    )
    return next(implied, Basis()).unless(split_basis(meaning)[1]).unless(split_basis(header)[1])
