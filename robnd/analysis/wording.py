"""A run's figures in words."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal

from robnd.notices import listed
from robnd.store.stored_run import StoredRun
from robnd.store.views import column

_FAULTS = {
    "capacity": "overload a link that cannot be extended",
    "reroute": "need a reroute that is forbidden",
    "budget": "go over the budget",
    "ports": "take more ports than are free",
    "path": "leave a demand without a way",
    "backup": "leave a demand unprotected",
}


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


def sentence(clause: str) -> str:
    return clause and f"{clause[0].upper()}{clause[1:]}."


def dearer_than_peaks(summary: Mapping[str, Any]) -> str:
    if not (cost := summary["peak_cost"]) or summary["cost"] <= cost * 1.001:
        return ""
    return (
        f"this plan costs {percent(summary['cost'] / cost - 1)} more than covering every demand's "
        f"measured peak ({money(cost)}), as it also keeps room for bursts: try uncertainty=peak"
    )


def signed(amount: float, like: float) -> str:
    """A difference. Rounding error is none."""
    return (
        f"{'+-'[int(amount < 0)]}{money(abs(amount), like)}" if abs(amount) > 1e-12 * like else "0"
    )


def bought(number: int | None, capacity: float | None, name: str | None = None) -> str:
    """Modules, or without a capacity the setup of a link."""
    if capacity is None:
        return "setup"
    return f"{number} × {name or ('unlimited' if math.isinf(capacity) else f'{capacity:,.10g}')}"


def saving(summary: Mapping[str, Any]) -> float | None:
    """As a share of the cost of cheapest-path routing, or None if that does not fit."""
    if (baseline := summary["cheapest_path_cost"]) is None:
        return None
    return 1 - summary["cost"] / baseline if baseline else 0.0


def fault_in_words(result: StoredRun, rival: Literal["cheapest_path", "igp"]) -> str:
    """What a routing that is no plan would do. A folder before format 4 does not say."""
    if rules := result.summary[f"{rival}_fault"]:
        return listed([_FAULTS[rule] for rule in rules.split()])
    if limits := limits_in_words(result):
        return f"not fit, or not keep to {limits}"
    return "not fit"


def limits_in_words(result: StoredRun) -> str:
    """Those that tie the links together. Empty if there are none."""
    limits = {"the budget": ("periods", "budget"), "the free ports": ("nodes", "free_ports")}
    return listed([name for name, where in limits.items() if set(column(result, *where)) != {None}])


def directions_in_words(link_model: str) -> str:
    """Empty where each direction has a capacity of its own, as an operator may expect."""
    if link_model != "undirected":
        return ""
    return (
        "both directions of a link share its capacity; if each has all of it (full duplex), set "
        "instance.link_model=bidirected"
    )


def self_check_in_words(summary: Mapping[str, Any]) -> str:
    if not summary["check_matrices"]:
        return ""
    states = " in every failure" * (summary["failures"] != "none")
    return (
        f"fitted on the earlier half, it carries {summary['check_carried']:.1%} of the later "
        f"{summary['check_matrices']:,} matrices{states}; link peak × "
        f"{summary['rule_headroom']:.2f} at the same cost carries {summary['rule_carried']:.1%}"
    )


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def baseline_name(summary: Mapping[str, Any]) -> str:
    return "cheapest-path routing" if summary["failures"] == "none" else "cheapest pairs of paths"
