"""Whether a run has repeated another, and what may have kept it from doing so."""

from robnd.amounts import money
from robnd.notices import listed
from robnd.store.keys import differences
from robnd.store.metric_tables import stored_metrics
from robnd.store.path_tables import stored_paths
from robnd.store.stored_run import StoredRun
from robnd.store.views import rows

_IN_THE_SUMMARY = {
    "robnd": "robnd_version",
    "highspy": "highs_version",
    "gurobipy": "gurobi_version",
}
_OF_NO_EFFECT = "runtime", "resume", "label"


def has_same_plan(before: StoredRun, now: StoredRun) -> bool:
    return all(part(before) == part(now) for part in (stored_paths, stored_metrics, _installs))


def _installs(run: StoredRun) -> list[tuple]:
    return [(r.period, r.link, r.module_capacity, r.count) for r in rows(run, "installs")]


def differences_in_words(before: StoredRun, now: StoredRun) -> list[str]:
    if has_same_plan(before, now):
        lines = ["The plan is the same."]
    else:
        lines = [f"The plan differs: it costs {money(now.cost)}, against {money(before.cost)}."]
        lines += why_it_may_differ(before, now)
        lines += _suspected_parts(now)
    digests = {part.name: part.digest for part in rows(before, "parts")}
    for part in rows(now, "parts"):
        if digests.get(part.name, part.digest) != part.digest:
            lines.append(f"The source of the {part.kind} {part.name} has changed.")
    return [*lines, _versions_in_words(before, now)]


def why_it_may_differ(before: StoredRun, now: StoredRun) -> list[str]:
    """Empty if the same code should have given the same plan."""
    summary = before.summary
    settings = before.settings
    found = []
    changed = [
        key for key in differences([settings, now.settings])[0] if not key.startswith(_OF_NO_EFFECT)
    ]
    if changed:
        found.append(f"It has other settings: {', '.join(changed)}.")
    if summary["status"] != "completed" or summary["earlier_seconds"]:
        found.append("The stored run was stopped or resumed, and this one has run in one go.")
    if summary["uncertainty"] == "fitted":
        found.append(
            "The stored run has widened its fitted bands, and this one began with the last."
        )
    ends_by_count = summary["iterations"] == settings["iterations"] and not summary["time_limit"]
    if summary["algorithm"] != "cheapest_path" and (not ends_by_count or summary["rins"]):
        found.append(
            "The stored run depends on the clock. A run repeats exactly with iterations=N "
            "time_limit=null rins.enabled=false."
        )
    return found


def _suspected_parts(now: StoredRun) -> list[str]:
    """They are no excuse, as a part is meant to repeat too."""
    parts = [f"{part.kind} {part.name}" for part in rows(now, "parts")]
    if not parts:
        return []
    return [
        f"A likely cause is your {listed(parts, 'or')}. A part repeats only if it draws from rng "
        "alone, ignores the clock, and keeps no state between calls."
    ]


def _versions_in_words(before: StoredRun, now: StoredRun) -> str:
    stored = {package: before.summary[column] for package, column in _IN_THE_SUMMARY.items()}
    stored = dict(rows(before, "versions")) or stored
    installed = dict(rows(now, "versions"))
    changes = [
        f"{package} was {version or 'missing'} and is {installed.get(package) or 'missing'}"
        for package, version in stored.items()
        if version != installed.get(package)
    ]
    if changes:
        return f"These versions differ: {', '.join(changes)}."
    return f"The versions of {', '.join(stored)} are the same."
