"""A run's figures in words."""

from collections.abc import Mapping
from typing import Any


def money(amount: float) -> str:
    if amount >= 10_000:
        return f"{amount:,.0f}"
    return f"{amount:,.2f}" if amount >= 1 else f"{amount:.4g}"


def saving(summary: Mapping[str, Any]) -> str:
    cost, baseline = summary["cost"], summary["cheapest_path_cost"]
    if baseline is None:
        return "not known, as cheapest-path routing does not fit"
    share = 1 - cost / baseline if baseline else 0.0
    if share < -1e-9:
        return f"none: {-share:.2%} dearer than cheapest-path routing ({money(baseline)})"
    return f"{abs(share):.2%} over cheapest-path routing ({money(baseline)})"


def summary_lines(summary: Mapping[str, Any], folder: object) -> list[str]:
    lines = {
        "Cost": money(summary["cost"]),
        "Lower bound": money(summary["lower_bound"]),
        "Gap": f"{summary['gap']:.2%}",
        "Saving": saving(summary),
        "Run folder": folder,
    }
    if summary["status"] != "completed":
        lines = {"Status": summary["status"], **lines}
    return [f"{label:<13}{value}" for label, value in lines.items()]
