"""Which failures a stored plan survives, and what the worst of the others does, in words."""

from collections import defaultdict

from robnd.analysis.failures import unprotectable
from robnd.analysis.wording import counted, percent
from robnd.notices import listed
from robnd.store import views
from robnd.store.stored_run import StoredRun


def survival_in_words(result: StoredRun) -> str:
    summary = result.summary
    if summary["failures"] == "none":
        return "It is not made to survive a failure, so a cut link may lose traffic."
    kinds = ["link", *["site"] * (summary["failures"] == "nodes")]
    kinds += ["group of links that fail together"] * bool(len(result.tables["risk_groups"]))
    full, what = f"{summary['max_failure_utilisation']:.0%}", listed(kinds, "or")
    limit = "no link overflows" if full == "100%" else f"no link is more than {full} full"
    worst = worst_unavoidable_loss(result)
    verb = "It is made for" if worst else "It survives"
    found = [f"{verb} the failure of any one {what}: traffic takes another way, and {limit}."]
    if worst:
        found.append(f"But some traffic has no other way: {worst}.")
    if summary["failures"] == "nodes":
        found.append("A site that fails loses its own traffic.")
    if exempt := sum(not protected for *_, protected in views.rows(result, "limits")):
        found.append(
            f"It leaves out {counted(exempt, 'demand')} that the input marks as unprotected."
        )
    return " ".join(found)


def worst_unavoidable_loss(result: StoredRun) -> str:
    """Of the protected demands, by the traffic of the last period. Empty if there is none."""
    if result.summary["failures"] == "none":
        return ""
    lost, last = defaultdict(list), result.summary["periods"]
    volume = {row["demand"]: row["volume"] for row in views.records(result, "demands", last)}
    for demand, failures in unprotectable(result).items():
        for failure in failures:
            lost[failure].append(volume[demand])
    if not lost:
        return ""
    worst = max(lost, key=lambda failure: sum(lost[failure]))
    share = percent(sum(lost[worst]) / (sum(volume.values()) or 1))
    which = f"the failure of {worst}"
    if len(lost) > 1:
        which = f"the worst of {len(lost):,} such failures, that of {worst},"
    cause = "under these metrics" if result.summary["routing"] == "igp" else "whatever is bought"
    return (
        f"{which} cuts off {counted(len(lost[worst]), 'demand')} with {share} of the traffic in "
        f"{views.period_name(result, last)}, {cause}"
    )
