"""The few lines that end a run."""

from collections.abc import Mapping
from typing import Any

from robnd.analysis.failures import Outage, Outages, unprotectable
from robnd.analysis.wording import baseline_name, counted, money, saving, self_check_in_words
from robnd.store.stored_run import StoredRun
from robnd.store.views import unit_after

_SECONDS_FOR_CUTS = 1.5


def summary_lines(result: StoredRun, folder: object) -> list[str]:
    summary, currency = result.summary, unit_after(result, "money")
    scope = (
        ""
        if summary["routing"] == "free"
        else " on the candidate paths alone; routing=free plans over all"
    )
    lines = {
        "Status": summary["status"] * (summary["status"] != "completed"),
        "Cost": money(summary["cost"]) + currency,
        "Lower bound": money(summary["lower_bound"]) + currency + scope,
        "Gap": f"{summary['gap']:.2%}",
        "Saving": _saving(summary),
        "Reroutes": f"{summary['reroutes']:,}",
        "Single cut": _single_cut(result) if summary["status"] == "completed" else "",
        "Unprotected": _unprotected(result) if summary["status"] == "completed" else "",
        "Self-check": self_check_in_words(summary),
        "Run folder": folder,
    }
    return [f"{label:<13}{value}" for label, value in lines.items() if value]


def losses_in_words(outages: Outages, found: list[Outage]) -> str:
    """Of the failures of single links."""
    cuts = [outage for outage in found if outage.failure.startswith("link ")]
    losing, when = [outage for outage in cuts if outage.lost], f"in {outages.when}"
    if not losing:
        return f"none of {len(cuts)} loses traffic {when}"
    worst = max(losing, key=lambda outage: outages.volume(outage.lost))
    share = outages.volume(worst.lost) / outages.volume(list(outages.routes))
    verb = "loses" if len(losing) == 1 else "lose"
    at_worst = f"at worst {share:.1%} ({worst.failure})"
    return f"{len(losing)} of {len(cuts)} {verb} traffic {when}, {at_worst}"


def _single_cut(result: StoredRun) -> str:
    outages = Outages(result, nodes=False)
    found = outages.within(_SECONDS_FOR_CUTS)
    return "" if found is None else losses_in_words(outages, found)


def _unprotected(result: StoredRun) -> str:
    count = len(unprotectable(result)) if result.summary["failures"] != "none" else 0
    return f"some failure cuts off {counted(count, 'demand')}, whatever is bought" * (count > 0)


def _saving(summary: Mapping[str, Any]) -> str:
    if (share := saving(summary)) is None:
        return f"not known, as {baseline_name(summary)} would not fit"
    baseline = f"{baseline_name(summary)} ({money(summary['cheapest_path_cost'])})"
    if share < -1e-9:
        return f"none: {-share:.2%} dearer than {baseline}"
    return f"{abs(share):.2%} over {baseline}"
