"""A run's figures in words."""

from collections.abc import Mapping
from typing import Any


def money(amount: float, like: float | None = None) -> str:
    """With the decimals that suit it, or that suit `like`, the largest amount in its column."""
    size = amount if like is None else like
    decimals = 0 if size >= 10_000 else 2
    if size < 1 or 0 < abs(amount) < 10**-decimals:  # so that only nothing shows as 0
        return f"{amount:.4g}"
    return f"{amount:,.{decimals}f}"


def saving(summary: Mapping[str, Any]) -> float | None:
    """As a share of the cost of cheapest-path routing, or None if that does not fit."""
    if (baseline := summary["cheapest_path_cost"]) is None:
        return None
    return 1 - summary["cost"] / baseline if baseline else 0.0


def summary_lines(summary: Mapping[str, Any], folder: object) -> list[str]:
    lines = {
        "Cost": money(summary["cost"]),
        "Lower bound": money(summary["lower_bound"]),
        "Gap": f"{summary['gap']:.2%}",
        "Saving": _saving_in_words(summary),
        "Run folder": folder,
    }
    if summary["status"] != "completed":
        lines = {"Status": summary["status"], **lines}
    return [f"{label:<13}{value}" for label, value in lines.items()]


def _saving_in_words(summary: Mapping[str, Any]) -> str:
    if (share := saving(summary)) is None:
        return "not known, as cheapest-path routing does not fit"
    baseline = f"cheapest-path routing ({money(summary['cheapest_path_cost'])})"
    if share < -1e-9:
        return f"none: {-share:.2%} dearer than {baseline}"
    return f"{abs(share):.2%} over {baseline}"
