"""The few lines that end a run."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from robnd.analysis.failures import Outage, Outages
from robnd.analysis.routing_words import cost_under_igp, metrics_in_words
from robnd.analysis.spending import spending
from robnd.analysis.survival_words import worst_unavoidable_loss
from robnd.analysis.wording import (
    baseline_name,
    counted,
    dearer_than_peaks,
    money,
    saving,
    self_check_in_words,
)
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, unit_after

_SECONDS_FOR_CUTS = 1.5
_KINDS = {"link": "link", "node": "node", "group": "risk group"}


def summary_lines(result: StoredRun, folder: object) -> list[str]:
    summary, currency = result.summary, unit_after(result, "money")
    follows_igp, scope = summary["routing"] == "igp", ""
    if summary["routing"] == "candidates":
        scope = " on the candidate paths alone; routing=free plans over all"
    elif follows_igp and not summary["tune_metrics"]:
        scope = " under the given metrics; tune_metrics=true chooses others"
    lines = {
        "Status": summary["status"] * (summary["status"] != "completed"),
        "Cost": money(summary["cost"]) + currency + _discounted(result),
        "Lower bound": money(summary["lower_bound"]) + currency + scope,
        "Gap": f"{summary['gap']:.2%}",
        "Saving": "" if follows_igp else _saving(summary),
        "Under IGP": cost_under_igp(result),
        "Metrics": metrics_in_words(result) if summary["tune_metrics"] else "",
        "Limits": cost_of_limits(result),
        "Reroutes": "" if follows_igp else f"{summary['reroutes']:,}",
        "Single cut": _single_cut(result) if summary["status"] == "completed" else "",
        "Unprotected": worst_unavoidable_loss(result) if summary["status"] == "completed" else "",
        "Self-check": self_check_in_words(summary),
        "Peaks": dearer_than_peaks(summary),
        "Run folder": folder,
    }
    return [f"{label:<13}{value}" for label, value in lines.items() if value]


def cost_of_limits(result: StoredRun) -> str:
    if (without := result.summary["cost_without_limits"]) is None:
        return ""
    limits = {"the budget": ("periods", "budget"), "the free ports": ("nodes", "free_ports")}
    names = " and ".join(
        name for name, where in limits.items() if set(column(result, *where)) != {None}
    )
    if (more := result.cost - without) <= 1e-9 * result.cost:
        return f"keeping to {names} adds nothing to the cost of these routes"
    share = f" ({more / without:.2%})" if without else ""
    amount = money(more) + unit_after(result, "money")
    return f"keeping to {names} adds {amount}{share} to the cost of these routes"


def losses_in_words(outages: Outages, found: list[Outage]) -> str:
    """The traffic of a node that has failed is left out, as nothing could carry it."""
    lost = {outage.failure: outages.volume(outages.lost_in_transit(outage)) for outage in found}
    losing, kinds = sum(map(bool, lost.values())), Counter(name.split()[0] for name in lost)
    of_all = counted(len(lost), "link failure")
    if len(kinds) > 1:
        each = ", ".join(counted(count, _KINDS[kind]) for kind, count in kinds.items())
        of_all = f"{len(lost):,} failures ({each})"
    if not losing:
        own = ", apart from a failed node's own" * ("node" in kinds)
        return f"none of {of_all} loses traffic in {outages.when}{own}"
    worst = max(lost, key=lost.__getitem__)
    share, verb = lost[worst] / outages.volume(list(outages.routes)), "lose" + "s" * (losing == 1)
    return f"{losing} of {of_all} {verb} traffic in {outages.when}, at worst {share:.1%} ({worst})"


def _discounted(result: StoredRun) -> str:
    if not (rate := result.summary["discount_rate"]):
        return ""
    spent = money(spending(result).total.sum())
    return f", discounted at {100 * rate:.4g}%; the plan spends {spent} in all"


def _single_cut(result: StoredRun) -> str:
    outages = Outages(result)
    found = outages.within(_SECONDS_FOR_CUTS)
    return "" if found is None else losses_in_words(outages, found)


def _saving(summary: Mapping[str, Any]) -> str:
    if (share := saving(summary)) is None:
        return f"not known, as {baseline_name(summary)} would not fit"
    baseline = f"{baseline_name(summary)} ({money(summary['cheapest_path_cost'])})"
    if share < -1e-9:
        return f"none: {-share:.2%} dearer than {baseline}"
    return f"{abs(share):.2%} over {baseline}"
