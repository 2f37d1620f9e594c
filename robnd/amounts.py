"""Numbers as they are written for a reader."""

import math
from collections.abc import Callable


def money(amount: float, like: float | None = None) -> str:
    """With the decimals that suit it, or that suit `like`, the largest amount in its column."""
    size = amount if like is None else like
    decimals = 0 if size >= 10_000 else 2
    if size < 1 or 0 < abs(amount) < 10**-decimals:  # so that only nothing shows as 0
        return f"{amount:.4g}"
    return f"{amount:,.{decimals}f}"


def amount(value: float) -> str:
    """Of traffic or capacity: whole from 100 on, and with three digits below that."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def percent(share: float, rounded: Callable[[float], int] = round) -> str:
    """With two digits."""
    decimals = 0 if abs(share) >= 0.1 or not share else 1 if abs(share) >= 0.01 else 2
    return f"{rounded(round(share * 10 ** (2 + decimals), 6)) / 10**decimals:.{decimals}f}%"


def exact_percent(share: float) -> str:
    """Of a setting, without its sign."""
    return f"{100 * abs(share):.4g}%"


def signed(amount: float, like: float) -> str:
    """A difference. Rounding error is none."""
    if abs(amount) <= 1e-12 * like:
        return "0"
    return f"{'-' if amount < 0 else '+'}{money(abs(amount), like)}"


def bought(number: int | None, capacity: float | None, name: str | None = None) -> str:
    """Modules, or without a capacity the setup of a link."""
    if capacity is None:
        return "setup"
    return f"{number} × {name or ('unlimited' if math.isinf(capacity) else f'{capacity:,.10g}')}"


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"
