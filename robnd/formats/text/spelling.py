"""Finds names that may be two spellings of one."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_SHORTEST = 6  # letters of a word in which one may be wrong. Bern and Bonn are both right.


def look_alikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs that differ in marks, spaces or accents, or in one letter of a long word."""
    seen: dict[str, str] = {}
    for name in names:
        forms = sorted(_forms(name))
        if other := next((seen[form] for form in forms if form in seen), None):
            yield other, name
        seen |= dict.fromkeys(forms, name)


def _forms(name: str) -> set[str]:
    plain = _plain(name.casefold())
    spelled_out = _plain(name.casefold().translate(_UMLAUTS))
    words = re.finditer(rf"[^\W\d_]{{{_SHORTEST},}}", plain[:60])
    shorter = (
        plain[:n] + plain[n + 1 :] for word in words for n in range(word.start(), word.end())
    )
    marks = r"(?<!\d)[\W_]|[\W_](?!\d)"  # 1.11 is not 11.1
    return {re.sub(marks, "", form) or name for form in (plain, spelled_out, *shorter)}


def _plain(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
