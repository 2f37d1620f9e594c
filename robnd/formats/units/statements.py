"""What a sentence says of units and prices, as in "All prices in kEUR"."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from robnd.formats.units.basis import split_basis
from robnd.formats.units.quantities import quantity_of_unit
from robnd.formats.units.unit_names import RATE, SCALE, SIZED, Unit, unit_named

_SUBJECTS = {
    "volume": "traffic|demand|forecast|volume",
    "capacity": "capacit|installed|speed",
    "money": r"price|cost|capex|opex|fee|budget|spend|lease",
    "length": "length|distance",
}
_ANY_SUBJECT = re.compile("|".join(_SUBJECTS.values()), re.IGNORECASE)
_MONEY = re.compile(
    rf"(?i){_SUBJECTS['money']}|\b(charge|tariff|rent|pay|paid)|[€$£]|(eur|euros?|usd|gbp|chf)\b"
)
_BOTH_ENDS = re.compile(r"(?i)\b(includ|cover)[^,.;]* (at|on) each (end|side)")
_ALL_FIGURES = re.compile(
    r"(?i)\b(figures|values|numbers|amounts)( are)?( given| shown)? in (?!the|this|red|bold|italic)"
    r"|\bunits?:"
)
_SENTENCE_END = re.compile(r"(?i)(?<!mio)(?<!tsd)(?<![en]cl)(?<!xcl)[.;] ")
_LONGEST_UNIT = 3  # words
_BEFORE_A_UNIT = "in", "of", "(", "[", ":"


class Statement(NamedTuple):
    quantity: str  # or nothing, if it may be of any
    subject: str  # for traffic: volume, capacity, or nothing for both
    words: str  # those that name the unit
    sentence: str

    @property
    def unit(self) -> Unit | None:
        """None if it is not understood."""
        return unit_named(self.words, self.quantity == "money")


def states_a_unit(text: str) -> bool:
    return bool(statements(text))


def clauses_on_prices(own_notes: Sequence[str], others: Sequence[str]) -> list[str]:
    """Other notes than a table's own may be about anything, so they must speak of money."""
    sentences = (sentence for text in others for sentence in _SENTENCE_END.split(text))
    found = [*filter(_may_be_of_prices, own_notes), *filter(_MONEY.search, sentences)]
    clauses = (clause for text in found for clause in re.split("[,;]", _BOTH_ENDS.sub("", text)))
    return [clause for clause in clauses if not is_of_other_things(clause)]


def is_of_other_things(text: str) -> bool:
    """Whether it speaks of traffic, capacity or length, and not of money."""
    return bool(_ANY_SUBJECT.search(text)) and not _MONEY.search(text)


def _may_be_of_prices(note: str) -> bool:
    """What a sentence says of ports is of their speed, unless it speaks of money."""
    is_of_ports = re.search(r"(?i)\bport\b", note) and len(note.split()) > 2
    return bool(_MONEY.search(note)) or not (is_of_ports or is_of_other_things(note))


def stated_basis(notes: Sequence[str]) -> str:
    """Words such as "per month", where a note says so of prices and not of their change."""
    for sentence in (sentence for text in notes for sentence in _SENTENCE_END.split(text)):
        is_of_prices = re.search(f"(?i){_SUBJECTS['money']}", sentence) and "%" not in sentence
        words = re.findall(r"(?i)(?:\bper |/ ?)\w+|\b(?:month|quarter)ly", sentence)
        if is_of_prices and (basis := [word for word in words if any(split_basis(word)[1])]):
            return " ".join(basis)
    return ""


@lru_cache(maxsize=1024)
def statements(text: str) -> list[Statement]:
    found = []
    for sentence in _SENTENCE_END.split(re.sub(r"\b1[,. ]000\b", "1000", text[:1000])):
        own = list(_of_sentence(sentence))
        if not own and _ALL_FIGURES.search(sentence) and not re.search(r"\d{4}|%", sentence):
            own = [Statement("", "", "", sentence)]
        found += own
    return found


def _of_sentence(sentence: str) -> Iterator[Statement]:
    found = []
    scales = []
    for clause in re.split(r", | and ", sentence):
        topics = [name for name, words in _SUBJECTS.items() if re.search(f"(?i){words}", clause)]
        subject = topics[0] if topics in (["volume"], ["capacity"]) else ""
        if sized := re.search(rf"(?i:\bin|\bof|=) ({SIZED.pattern})", clause):
            found.append(Statement("traffic", subject, sized[1], sentence))
            continue
        for quantity, words in _units_in(split_basis(clause)[0]):
            own_subject = subject if quantity == "traffic" else ""
            found.append(Statement(quantity, own_subject, words, sentence))
            if quantity == "money":
                clause = clause.replace(words, " ")
        if (scale := SCALE.search(clause)) and not re.search(r"\d ?$", clause[: scale.start()]):
            scales.append(scale[0].strip())
    if not scales:
        yield from found
    elif any(s.quantity == "money" for s in found):
        for s in found:
            yield s._replace(words=" ".join([s.words, *scales])) if s.quantity == "money" else s
    elif re.search(f"(?i){_SUBJECTS['money']}", sentence):
        yield from (*found, Statement("money", "", " ".join(scales), sentence))
    else:
        yield Statement("traffic" if found else "", "", "", sentence)


def _units_in(clause: str) -> Iterator[tuple[str, str]]:
    """Each with its quantity. One that stands beside a number is part of an amount."""
    words = re.findall(r"[(\[:]|[^][\s():,;=\"*]+", clause.rstrip("."))
    for start, end, unit in _names_of_units(words):
        text = " ".join(words[start:end])
        before = words[start - 1].casefold() if start else ""
        after = words[end] if end < len(words) else ""
        if unit.per or unit.size != 1 or _is_amount(before) or _is_amount(after):
            continue
        is_whole_clause = not (before or after) and not (len(text) == 1 and text.isalpha())
        if is_whole_clause or before in _BEFORE_A_UNIT or _is_unmistakable(text, unit):
            yield quantity_of_unit(unit), text


def _names_of_units(words: list[str]) -> Iterator[tuple[int, int, Unit]]:
    """The longest runs of words that name one, each by its start and its end."""
    taken = 0
    for start, word in enumerate(words):
        if start < taken or word.casefold() in ("in", "of"):
            continue
        for end in range(min(start + _LONGEST_UNIT, len(words)), start, -1):
            if unit := unit_named(" ".join(words[start:end])):
                yield start, end, unit
                taken = end
                break


def _is_unmistakable(text: str, unit: Unit) -> bool:
    """As €, CHF, kEUR and Gbps are. "us", "G" and "cad" may be anything."""
    if quantity_of_unit(unit) != "money":
        return unit.base == RATE and bool(re.search("(?i)ps$|/s$|bit", text))
    is_sign_or_code = len(text) < 3 or bool(re.fullmatch("[A-Z]{3,5}", text))
    return is_sign_or_code or unit.factor > 1 or "eur" in text.casefold()


def _is_amount(word: str) -> bool:
    is_year_or_scale = re.fullmatch(r"(19|20)\d\d|1?000", word)
    return bool(re.fullmatch(r"[\d.]+[kKM]?", word)) and not is_year_or_scale
