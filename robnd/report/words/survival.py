"""Which failures a stored plan survives, and what the worst of the others does, in words."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from robnd.amounts import counted, exact_percent, percent
from robnd.analysis.losses import lost_traffic, worst_loss
from robnd.analysis.opened_run import opened
from robnd.analysis.outages import Outages, quick_outages
from robnd.analysis.state_limits import is_overflow
from robnd.notices import listed
from robnd.problem.graph.states import listed_states
from robnd.problem.instance import Instance
from robnd.store import views
from robnd.store.stored_run import StoredRun

_KINDS = {"link": "link", "node": "node", "group": "risk group"}


def survival_in_words(result: StoredRun) -> str:
    summary = result.summary
    if summary["failures"] == "none":
        return "It is not made to survive a failure, so a cut link may lose traffic."
    kinds = ["link"]
    if summary["failures"] == "nodes":
        kinds.append("site")
    if len(result.tables["risk_groups"]):
        kinds.append("group of links that fail together")
    limit = limit_in_words(summary["max_failure_utilisation"])
    worst = worst_unavoidable_loss(result)
    verb = "It is made for" if worst else "It survives"
    what = listed(kinds, "or")
    found = [f"{verb} the failure of any one {what}: traffic takes another way, and {limit}."]
    if worst:
        found.append(f"But some traffic has no other way: {worst}.")
    if summary["failures"] == "nodes":
        found.append("A site that fails loses its own traffic.")
    if exempt := exempt_demands(result):
        found.append(
            f"It leaves out {counted(len(exempt), 'demand')} that the input marks as unprotected."
        )
    return " ".join(found)


def limit_in_words(share: float) -> str:
    if share == 1:
        return "no link overflows"
    return f"no link is more than {exact_percent(share)} full"


def exempt_demands(result: StoredRun) -> list[str]:
    """Those that the input marks as unprotected, if the plan protects any."""
    if result.summary["failures"] == "none":
        return []
    return [row.demand for row in views.rows(result, "limits") if not row.protected]


def unavoidable_losses(result: StoredRun) -> pa.Table:
    """The lost traffic of the demands that the plan is to protect."""
    lost = opened(result).lost
    exempt = pa.array(exempt_demands(result), pa.string())
    return lost.filter(pc.invert(pc.is_in(lost["demand"], exempt)))


def worst_unavoidable_loss(result: StoredRun) -> str:
    """Of all periods. Empty if there is none."""
    if result.summary["failures"] == "none":
        return ""
    instance = opened(result).instance
    worst = worst_loss(instance, unavoidable_losses(result))
    if not worst:
        return ""
    which = f"the failure of {worst.failure}"
    if worst.losing_states > 1:
        which = f"the worst of {worst.losing_states:,} such failures, that of {worst.failure},"
    cause = "under these metrics" if instance.has_fixed_metrics else "whatever is bought"
    return (
        f"{which} cuts off {counted(worst.demands, 'demand')} with {percent(worst.share)} of the "
        f"traffic in {views.period_name(result, worst.period)}, {cause}"
    )


def cuts_in_words(result: StoredRun) -> str:
    """Of the period with the worst loss. A plan that is not made for them is tried in its last.

    Empty if that would take long.
    """
    run = opened(result)
    if run.instance.has_failures:
        return _losses_in_words(run.instance, run.lost)
    outages = quick_outages(result)
    if not outages:
        return ""
    lost = lost_traffic(outages.instance, {outages.period - 1: outages.shares})
    overloads = "" if outages.takes_detours else _overloads_in_words(outages)
    return _losses_in_words(outages.instance, lost) + overloads


def _losses_in_words(instance: Instance, lost: pa.Table) -> str:
    failures = listed_states(instance.network, instance.scenario.failures)[1:]
    kinds = Counter(failure.kind for failure in failures)
    of_all = counted(len(failures), "link failure")
    if len(kinds) > 1:
        each = ", ".join(counted(count, _KINDS[kind]) for kind, count in kinds.items())
        of_all = f"{len(failures):,} failures ({each})"
    worst = worst_loss(instance, lost)
    if not worst:
        last = instance.network.period_name(instance.scenario.periods)
        own = ", apart from a failed node's own" if "node" in kinds else ""
        return f"none of {of_all} loses traffic in {last}{own}"
    losing = worst.losing_states_then
    verb = "loses" if losing == 1 else "lose"
    when = instance.network.period_name(worst.period)
    return (
        f"{losing} of {of_all} {verb} traffic in {when}, at worst {worst.share:.1%} "
        f"({worst.failure})"
    )


def _overloads_in_words(outages: Outages) -> str:
    """The IGP moves traffic to the shortest paths that are left, whether or not it fits there."""
    count = int(is_overflow(outages.loads.nominal, outages.capacity).any(axis=1).sum())
    if not count:
        return ""
    return f"; in {counted(count, 'failure')}, the forecast traffic overloads a link"
