"""How a plan compares with its rivals, and other clauses that several texts share."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from robnd.amounts import counted, money, percent
from robnd.analysis.statistics.time_limit import CreditedRun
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


def sentence(clause: str) -> str:
    return clause and f"{clause[0].upper()}{clause[1:]}."


def dearer_than_peaks(summary: Mapping[str, Any]) -> str:
    if not (cost := summary["peak_cost"]) or summary["cost"] <= cost * 1.001:
        return ""
    return (
        f"this plan costs {percent(summary['cost'] / cost - 1)} more than covering every demand's "
        f"measured peak ({money(cost)}), as it also keeps room for bursts: try uncertainty=peak"
    )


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
    states = "" if summary["failures"] == "none" else " in every failure"
    return (
        f"fitted on the earlier half, it carries {summary['check_carried']:.1%} of the later "
        f"{summary['check_matrices']:,} matrices{states}; link peak × "
        f"{summary['rule_headroom']:.2f} at the same cost carries {summary['rule_carried']:.1%}"
    )


def baseline_name(summary: Mapping[str, Any]) -> str:
    return "cheapest-path routing" if summary["failures"] == "none" else "cheapest pairs of paths"


def late_plans_in_words(runs: Iterable[CreditedRun]) -> str:
    """Nothing if no run has lost a plan to its limit."""
    late = sum(run.has_late_plan for run in runs)
    if not late:
        return ""
    return f"In {counted(late, 'run')}, the best plan came after the time limit and does not count."
