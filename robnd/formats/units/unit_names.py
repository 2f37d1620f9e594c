"""Units as people write them in headers and cells: 100G, Mbit/s, €, kEUR, ms, km, %."""

import re
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple


class Unit(NamedTuple):
    base: str  # such as bit/s or EUR. Only units of one base can be converted.
    factor: float
    name: str
    per: "Unit | None" = None  # as in EUR per Mbit/s
    size: float = 1  # how many of it each one counts, as in 100G waves

    def in_words(self) -> list[str]:
        name = self.name if self.size == 1 else f"x{self.size:g} {self.name}"
        return [name, f"per {self.per.name}"] if self.per else [name]


RATE = "bit/s"
_PREFIXES = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_SIGNS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "$": "USD", "us$": "USD", "£": "GBP"}
_CODES = "EUR USD GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR SGD HKD KRW"
_CURRENCIES = _SIGNS | {code.lower(): code for code in _CODES.split()} | {"¥": "¥", "₹": "INR"}
_MULTIPLES = dict.fromkeys(["k", "t", "000", "000s", "thousand", "thousands", "tsd"], 1e3)
_MULTIPLES |= dict.fromkeys(["1000", "1000s", "x1000", "×1000"], 1e3)
_MULTIPLES |= dict.fromkeys(["m", "mm", "mn", "mio", "million", "millions"], 1e6)
_SPELLED = {"kilo": "k", "mega": "M", "giga": "G", "tera": "T", " per second": "/s", "_s": "/s"}
_OTHERS = {
    name: Unit(base, factor, names.split()[0])
    for base, factor, names in [
        ("s", 1, "s sec seconds"),
        ("s", 1e-3, "ms msec milliseconds"),
        ("s", 1e-6, "µs μs us usec microseconds"),
        ("m", 1, "m metres meters"),
        ("m", 1e3, "km kilometres kilometers"),
        ("m", 1609.344, "mi miles"),
        ("%", 0.01, "% percent pct"),
    ]
    for name in names.split()
}
_BITS = r"(?i:bits?(?:/s|/sec|ps|s)?|b/s(?:ec)?|bps)"
_RATE = re.compile(rf"(?P<prefix>[kKmMgGtTP]?)(?:(?P<bytes>B/s|Bps|[bB]ytes?/s)|{_BITS})")
_SHORT_RATE = re.compile(r"([KMGT])(?:b?E|b|igE?)?|(g)(?:b?e)?")
_FOREIGN = re.compile(
    r"[kKMGTP]i?B(?:ytes?)?(?:/\w+)?|(?i:erl(?:angs?)?|[km]?pps|bytes|octets|packets|stm-?\d+s?)"
)
COUNT = Unit("count", 1, "waves")  # of things whose size is not said
_COUNTED = r"(?i:waves|wavelengths|lambdas?|λs?|channels|circuits)"
_SIZE = r"\d+(?:\.\d+)? ?[KMGT](?:bit/s|b/s|bps|bit|b?E|b)?(?![a-z])"
_OF_A_SIZE = rf"(?:{_COUNTED}|(?i:ports|cards|links|units|multiples))"
SIZED = re.compile(
    rf"(?<![a-z])[x×] ?{_SIZE}|{_SIZE}[ _]{_OF_A_SIZE}|{_OF_A_SIZE} (?:of |\(|[x×] ?){_SIZE}\)?"
)
SCALE = re.compile(
    r"(?i)\b(?:thousands?|[mb]illions?|hundreds|tsd|mio|mn|bn|lakhs?|crores?|cents)\b"
    r"|(?:(?<![a-z])[x×] ?|(?<=\bin )|(?<=\bof ))10+s?\b(?! ?[%gmt])|(?<![\d,.])000s?\b"
)
_PIECE = re.compile(
    r"(?i)(\d+ ?[MGT]\w* ?)?(line ?)?(unit|piece|pcs?|stk\.?|item|each|card|module|port|"
    r"wave(length)?|link|circuit|chassis|period)?"
)
_CELL = re.compile(r"([^-+−\d.,]*?) ?([-+−]?[\d.,](?:[\d.,' ’]*\d)?(?:[eE][-+]?\d+)?) ?(\D*)")  # noqa: RUF001


@lru_cache(maxsize=1024)
def unit_named(text: str, is_money: bool = False) -> Unit | None:
    """M alone is Mbit/s, unless it `is_money`."""
    text = re.sub("(?i)" + "|".join(_SPELLED), lambda word: _SPELLED[word[0].lower()], text.strip())
    if text.lower() in _CURRENCIES or (is_money and text.lower() in _MULTIPLES):
        return _money(text)
    if found := _RATE.fullmatch(text):
        prefix = found["prefix"].upper().replace("K", "k")
        name = prefix + ("B/s" if found["bytes"] else RATE)
        return Unit(RATE, _PREFIXES[prefix] * (8 if found["bytes"] else 1), name)
    if found := _SHORT_RATE.fullmatch(text):
        return unit_named((found[1] or found[2]) + RATE)
    if _FOREIGN.fullmatch(text):
        return Unit(text, 1, text)
    if re.fullmatch(_COUNTED, text):
        return COUNT
    if SIZED.fullmatch(text):
        size, unit = split_cell(re.findall(_SIZE, text)[0])
        return unit and unit._replace(size=float(size))
    price, *rest = re.split(" ?/ ?| per ", text, maxsplit=1)
    if money := _money(price):
        per = _what_for(rest[0].strip("() ")) if rest else None
        return money._replace(per=per) if money.base else _OTHERS.get(text.lower())
    return _OTHERS.get(text.lower())


def split_header(
    header: str, is_money: bool = False, anywhere: bool = False
) -> tuple[str, Unit | None]:
    """Its name, and the unit that stands in brackets, or else at its end or `anywhere`."""
    if not is_money and (sized := SIZED.search(header)):
        name = re.sub(r"\( *\)|\[ *\]", "", header.replace(sized[0], " ")).strip()
        return name, unit_named(sized[0])
    if bracket := re.search(r"\((?:[^()]|\([^()]*\))*\)|\[[^]]*\]", header):
        text = bracket[0][1:-1].removeprefix("in ")
        name = header.replace(bracket[0], " ").strip()
        unit = _first_unit([text, *re.split("[,;]", text)], text, is_money)
        return (name, unit) if unit else split_header(name, is_money, anywhere)
    if anywhere:
        return header, _first_unit(re.split("[,;]", header)[1:], header, is_money)
    for gap in re.finditer(r"[ _,/]+(?:in[ _])?|(?<=\w)(?=%)|(?<=[a-z])(?=[KMG]b)", header):
        ending = header[gap.end() :]
        if (len(ending) > 1 or not ending.isalpha()) and (unit := unit_named(ending)):
            return header[: gap.start()], unit
    return header, None


def split_cell(cell: str, is_money: bool = False) -> tuple[str, Unit | None]:
    """Its number and its unit. What is not that comes back as it is."""
    is_bare = cell[:1].isdigit() and cell[-1].isdigit()
    if not (is_bare or is_money) and (sized := re.fullmatch(rf"(\d+) ?({SIZED.pattern})", cell)):
        return type(cell)(sized[1]), unit_named(sized[2])  # as in 3 x 100G
    if is_bare or not (found := _CELL.fullmatch(cell)):
        return cell, None
    unit = unit_named(f"{found[1]} {found[3]}", is_money)
    return (type(cell)(found[2]), unit) if unit else (cell, None)


def _first_unit(phrases: list[str], text: str, is_money: bool) -> Unit | None:
    """Among the phrases, or else among the words of the text. "k EUR" is one word."""
    words = re.findall(r"[%€$£]|[^][(),_ ]{2,}", text)
    in_phrases = (unit_named(phrase, is_money) for phrase in phrases)
    pairs = map(" ".join, pairwise(re.findall(r"[^][(),_ ]+", text)))
    multiples = (unit for unit in map(_money, pairs) if unit and unit.base and unit.factor > 1)
    in_words = (unit_named(word.strip(".:")) for word in words)
    return next(filter(None, chain(in_phrases, multiples, in_words)), None)


def _what_for(text: str) -> Unit | None:
    """None for a price by the piece. A word that is not understood is a unit of its own."""
    return None if _PIECE.fullmatch(text) else unit_named(text) or Unit(text, 1, text)


def _money(text: str) -> Unit | None:
    """A currency, a multiple such as k, or both in either order."""
    words = re.sub("[ .,'’]|\\b(in|of)\\b", "", text.lower())  # noqa: RUF001
    for sign, code in [*_CURRENCIES.items(), ("", "")]:
        for rest in words.removeprefix(sign), words.removesuffix(sign):
            if len(rest) == len(words) - len(sign) and (rest in _MULTIPLES or (sign and not rest)):
                factor = _MULTIPLES.get(rest, 1)
                return Unit(code, factor, {1: "", 1e3: "k", 1e6: "M"}[factor] + code)
    return None
