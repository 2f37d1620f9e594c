"""The units that titles, notes and the names of sheets state, as in "All prices in kEUR"."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from robnd.formats.sheets.sheet import Sheet
from robnd.formats.text.values import Place
from robnd.formats.units.basis import split_basis
from robnd.formats.units.quantities import quantity_of, quantity_of_unit
from robnd.formats.units.unit_names import RATE, SCALE, SIZED, unit_named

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


class Statement(NamedTuple):
    quantity: str  # or nothing, if it may be of any
    subject: str  # for traffic: volume, capacity, or nothing for both
    unit: str  # as a header would have it, or nothing if it is not understood
    text: str


def states_a_unit(text: str) -> bool:
    return bool(statements(text))


def stated_unit(column: str, sheet: Sheet, notes: Sequence[str], place: Place) -> str:
    """For a column that has none. The sheet's own notes go before those of the workbook."""
    name = re.split(r"[/\\]| sheet ", sheet.name)[-1].removesuffix(".csv").replace("_", " ")
    levels = [[*notes, *sheet.comments], [name], sheet.general_notes]
    if sheet.units is not None:
        levels = [[f"in {unit}" for unit in sheet.units]]
    quantity, subject = quantity_of(column), "volume" if "volume" in column else "capacity"
    for texts in levels:
        found = [s for text in texts for s in statements(text) if s.quantity in (quantity, "")]
        if column.startswith("module") or column == "capacity":  # a card is no number of waves
            found = [s for s in found if not (SIZED.search(s.unit) or s.unit == "waves")]
        fitting = [s for s in found if s.subject == subject] or [s for s in found if not s.subject]
        if fitting := fitting or (found if texts is not sheet.general_notes else []):
            return _only_unit(fitting, column, place)
    return ""


def notes_on_prices(sheet: Sheet, own_notes: Sequence[str]) -> list[str]:
    """Comments and the workbook's notes may be about anything, so they must speak of money."""
    others = [*sheet.comments, *sheet.general_notes]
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


def _only_unit(found: list[Statement], column: str, place: Place) -> str:
    units = {unit_named(s.unit, s.quantity == "money"): s for s in found}
    if None not in units and len(units) == 1:
        return found[0].unit
    fault = f'"{units[None].text}" states no unit that is understood' if None in units else ""
    fault = fault or f"the notes state {' and '.join(s.unit for s in units.values())}"
    raise place.error(f"{fault}: give the unit of {column} in its header, or in a mapping.")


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
    found, scales = [], []
    for clause in re.split(r", | and ", sentence):
        topics = [name for name, words in _SUBJECTS.items() if re.search(f"(?i){words}", clause)]
        subject = topics[0] if topics in (["volume"], ["capacity"]) else ""
        if sized := re.search(rf"(?i:\bin|\bof|=) ({SIZED.pattern})", clause):
            found.append(Statement("traffic", subject, sized[1], sentence))
            continue
        own = [Statement(q, subject * (q == "traffic"), u, sentence) for q, u in _units_in(clause)]
        found += own
        for statement in own:
            clause = (
                clause.replace(statement.unit, " ") if statement.quantity == "money" else clause
            )
        if (scale := SCALE.search(clause)) and not re.search(r"\d ?$", clause[: scale.start()]):
            scales.append(scale[0].strip())
    if not scales:
        yield from found
    elif any(s.quantity == "money" for s in found):
        for s in found:
            yield s._replace(unit=f"{s.unit} {' '.join(scales)}") if s.quantity == "money" else s
    elif re.search(f"(?i){_SUBJECTS['money']}", sentence):
        yield from (*found, Statement("money", "", " ".join(scales), sentence))
    else:
        yield Statement("traffic" * bool(found), "", "", sentence)


def _units_in(clause: str) -> Iterator[tuple[str, str]]:
    """Each with its quantity. One that follows a number is part of an amount, and is left out."""
    words, at = re.findall(r"[(\[:]|[^][\s():,;=\"*]+", clause.rstrip(".")), 0
    while at < len(words):
        before, length = words[at - 1].casefold() if at else "in", 1
        for count in range(min(_LONGEST_UNIT, len(words) - at), 0, -1):
            text = " ".join(words[at : at + count])
            if words[at].casefold() in ("in", "of") or not (unit := unit_named(text)):
                continue
            quantity, after = quantity_of_unit(unit), "".join(words[at + count : at + count + 1])
            is_plain = quantity == "money" and len(text) < 3 + 3 * text.isalpha() * text.isupper()
            is_plain |= quantity == "money" and bool(unit.factor > 1 or "eur" in text.casefold())
            is_plain |= unit.base == RATE and bool(re.search("(?i)ps$|/s$|bit", text))
            is_amount = _is_amount(before) or _is_amount(after) or unit.size != 1
            if (is_plain or before in ("in", "of", "(", "[", ":")) and not is_amount:
                is_alone = at == 0 and len(words) > count and not is_plain
                if not (is_alone or unit.per or (len(text) == 1 and text.isalpha() and at == 0)):
                    yield quantity, text
            length = count
            break
        at += length


def _is_amount(word: str) -> bool:
    return bool(re.fullmatch(r"[\d.]+[kKM]?", word)) and not re.fullmatch(
        r"(19|20)\d\d|1?000", word
    )
