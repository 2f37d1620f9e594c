"""What a column's numbers measure, and which units suit that."""

import re
from functools import lru_cache

from robnd.formats.units.unit_names import Unit, unit_named

_COLUMNS = {
    "traffic": "volume.*|.*capacity.*|on_order.*",
    "money": ".*price.*|.*fee.*|.*_cost|limit.*",
    "delay": ".*delay",
    "length": "length",
    "fraction": "growth|deviation|share",
}
CONVERTED = "traffic", "money", "delay", "length"  # each to one unit for all tables
_BY_BASE = {"s": "delay", "m": "length", "%": "fraction"}


@lru_cache(maxsize=1024)
def quantity_of(meaning: str) -> str:
    """Or nothing, for a plain number."""
    return next((name for name, columns in _COLUMNS.items() if re.fullmatch(columns, meaning)), "")


def quantity_of_unit(unit: Unit) -> str:
    if quantity := _BY_BASE.get(unit.base):
        return quantity
    return "money" if not unit.base or unit_named(f"k {unit.base}") else "traffic"


def suits(unit: Unit, quantity: str) -> bool:
    """A delay may be given as a length."""
    own = quantity_of_unit(unit)
    return own == quantity or (own, quantity) == ("length", "delay")
