"""The periods and the units of a stored run, as a sentence or a header has them."""

from robnd.store.stored_run import StoredRun
from robnd.store.views import first_year, units


def period_word(result: StoredRun) -> str:
    return "year" if first_year(result) else "period"


def with_unit(header: str, result: StoredRun, quantity: str) -> str:
    unit = units(result).get(quantity)
    return f"{header} ({unit})" if unit else header


def unit_after(result: StoredRun, quantity: str) -> str:
    """To put behind a number."""
    unit = units(result).get(quantity)
    return f" {unit}" if unit else ""
