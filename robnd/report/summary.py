"""The few lines that end a run."""

from robnd.amounts import exact_percent, money
from robnd.analysis.spending import spending
from robnd.notices import listed
from robnd.report.words.comparisons import (
    baseline_name,
    dearer_than_peaks,
    directions_in_words,
    fault_in_words,
    limits_in_words,
    saving,
    self_check_in_words,
)
from robnd.report.words.igp import cost_under_igp, input_metrics, metric_changes_in_words
from robnd.report.words.labels import unit_after
from robnd.report.words.survival import cuts_in_words, worst_unavoidable_loss
from robnd.store.stored_run import StoredRun
from robnd.store.views import column


def summary_lines(result: StoredRun, folder: object) -> list[str]:
    summary = result.summary
    currency = unit_after(result, "money")
    follows_igp = summary["routing"] == "igp"
    is_completed = summary["status"] == "completed"
    lines = {
        "Status": "" if is_completed else summary["status"],
        "Cost": money(summary["cost"]) + currency + _beside_spending(result),
        "Lower bound": money(summary["lower_bound"]) + currency + _scope_of_bound(result),
        "Gap": f"{summary['gap']:.2%}",
        "Saving": "" if follows_igp else _saving(result),
        "Under IGP": cost_under_igp(result),
        "Metrics": metric_changes_in_words(result) if summary["tune_metrics"] else "",
        "Limits": cost_of_limits(result),
        "Directions": directions_in_words(column(result, "links", "link_model")[0]),
        "Reroutes": "" if follows_igp else f"{summary['reroutes']:,}",
        "Single cut": cuts_in_words(result) if is_completed else "",
        "Unprotected": worst_unavoidable_loss(result) if is_completed else "",
        "Self-check": self_check_in_words(summary),
        "Peaks": dearer_than_peaks(summary),
        "Run folder": folder,
    }
    return [f"{label:<13}{value}" for label, value in lines.items() if value]


def cost_of_limits(result: StoredRun) -> str:
    if (without := result.summary["cost_without_limits"]) is None:
        return ""
    names = limits_in_words(result)
    if (more := result.cost - without) <= 1e-9 * result.cost:
        return f"keeping to {names} adds nothing to the cost of these routes"
    share = f" ({more / without:.2%})" if without else ""
    amount = money(more) + unit_after(result, "money")
    return f"keeping to {names} adds {amount}{share} to the cost of these routes"


def _beside_spending(result: StoredRun) -> str:
    """Why the cost is not what the plan spends."""
    paid = spending(result)
    causes = []
    if rate := result.summary["discount_rate"]:
        causes.append(f"discounted at {exact_percent(rate)}")
    if paid.reroutes.any():
        causes.append("with the penalties for reroutes")
    if not causes:
        return ""
    spent = money(paid.total.sum()) + unit_after(result, "money")
    return f", {listed(causes)}; the plan spends {spent} in all"


def _scope_of_bound(result: StoredRun) -> str:
    summary = result.summary
    if summary["routing"] == "candidates":
        return " on the candidate paths alone; routing=free plans over all"
    if summary["routing"] == "igp" and not summary["tune_metrics"]:
        return f" under {input_metrics(result)}; tune_metrics=true chooses others"
    return ""


def _saving(result: StoredRun) -> str:
    summary = result.summary
    name = baseline_name(summary)
    if (share := saving(summary)) is None:
        return f"not known, as {name} would {fault_in_words(result, 'cheapest_path')}"
    baseline = f"{name} ({money(summary['cheapest_path_cost'])})"
    if share < -1e-9:
        return f"none: {-share:.2%} dearer than {baseline}"
    return f"{abs(share):.2%} over {baseline}"
