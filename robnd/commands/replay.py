"""`robnd replay`: reads or draws the traffic, reports, and keeps the table."""

import json
import logging
import re
from argparse import Namespace

import pyarrow as pa

from robnd.amounts import money
from robnd.analysis.replay.by_rule import by_rule
from robnd.analysis.replay.replayer import Replay, Replayer
from robnd.commands.job.progress import with_progress_bar
from robnd.errors import InputError
from robnd.export.table_files import write_table
from robnd.formats.traffic.matrices import read_traffic
from robnd.report.text_tables import as_text
from robnd.report.write import leave_report
from robnd.store import views
from robnd.store.stored_run import StoredRun, read_run

_log = logging.getLogger("robnd")


def main(arguments: Namespace) -> int:
    has_sound_scale = arguments.scale is None or 0 < arguments.scale < 1e30
    if arguments.samples < 1 or arguments.seed < 0 or not has_sound_scale:
        raise InputError("--samples and --scale must be above 0, and --seed may not be negative.")
    if not (arguments.headroom is None or 0 < arguments.headroom < 1e6):
        raise InputError("--headroom is a factor on each link's peak, such as 1.3.")
    if (arguments.failures or arguments.headroom) and not arguments.traffic:
        raise InputError("--failures and --headroom are for measured traffic: name TRAFFIC.")
    result = read_run(arguments.run)
    period = views.checked_period(result, arguments.period)
    replay = _measured if arguments.traffic else _sampled
    name, (table, summary) = replay(result, period, arguments)
    summary = {"traffic": name, **summary}

    stem = re.sub(r"\W+", "-", f"{name[:100]} period {period}")
    path = arguments.run / "replays" / f"{stem}.parquet"
    try:
        path.parent.mkdir(exist_ok=True)
        write_table(table.replace_schema_metadata({"robnd": json.dumps(summary)}), path)
        summary["table"] = str(path)
        leave_report(arguments.run, result)
    except (OSError, InputError):
        _log.warning(f"Cannot write {path}, so the table is not kept.")
    print(
        json.dumps(summary, indent=2)
        if arguments.json
        else _in_words(summary, views.period_name(result, period))
    )
    return 0


def _sampled(result: StoredRun, period: int, arguments: Namespace) -> tuple[str, Replay]:
    name = "independent scenarios" if arguments.independent else "scenarios inside the set"
    replayer = Replayer(result, period)
    return name, replayer.sampled(arguments.samples, arguments.seed, arguments.independent)


def _measured(result: StoredRun, period: int, arguments: Namespace) -> tuple[str, Replay]:
    """Beside the rule of thumb, if the run has measured peaks."""
    nodes = set(views.column(result, "nodes", "node"))
    unit = views.units(result).get("traffic")
    scale = arguments.scale or result.settings["uncertainty"]["scale"]
    matrices = read_traffic(arguments.traffic, nodes, scale, with_progress_bar, unit)
    replay = Replayer.in_failures if arguments.failures else Replayer.measured
    found = replay(Replayer(result, period), matrices)
    if arguments.headroom or len(result.tables["link_peaks"]):
        run, headroom, cost = by_rule(result, arguments.headroom)
        share = replay(Replayer(run, period), matrices).summary["share_fit"]
        found.summary["rule"] = {"headroom": headroom, "cost": cost, "share_fit": share}
    name = arguments.traffic.resolve().name + (f" × {scale:g}" if scale != 1 else "")
    if arguments.failures:
        name += " in every failure"
    return name, found


def _in_words(summary: dict, when: str) -> str:
    lines = [
        f"{summary['fitting']} of {summary['matrices']} matrices fit in {when} "
        f"({summary['share_fit']:.1%}): {summary['traffic']}.",
        f"The overflow is {summary['overflow']:.6g} in all, "
        f"{summary['overflow_share']:.3%} of the traffic.",
    ]
    if rule := summary.get("rule"):
        lines.append(
            f"Link peak × {rule['headroom']:.2f} on cheapest paths costs {money(rule['cost'])}, "
            f"and carries {rule['share_fit']:.1%}."
        )
    if gaps := summary.get("empty_matrices"):
        lines.append(f"{gaps} empty matrices were skipped.")
    if unplanned := summary.get("unplanned_pairs"):
        lines.append(
            f"{unplanned} pairs are not in the plan. They take their cheapest built path, "
            "or under the IGP their shortest paths."
        )
    for key in filter(summary.get, ("failures", "worst_links", "worst_times")):
        lines += ["", as_text(pa.Table.from_pylist(summary[key][:5]))]
    if "table" in summary:
        lines += ["", f"Table: {summary['table']}"]
    return "\n".join(lines)
