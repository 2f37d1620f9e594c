"""`robnd rerun`."""

from argparse import Namespace
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from robnd.commands.job.execution import run_single
from robnd.commands.job.job import Job
from robnd.commands.job.resumed_settings import refuse_unnamed_parts
from robnd.errors import InputError
from robnd.problem.scenario import Scenario
from robnd.report.words.repetition import differences_in_words, has_same_plan, why_it_may_differ
from robnd.settings import Runtime
from robnd.store.keys import flattened, nested
from robnd.store.stored_run import read_run


def main(arguments: Namespace) -> int:
    earlier = read_run(arguments.run)
    typed = _typed(arguments.keys)
    stored: dict[str, Any] = dict(earlier.settings, resume=None)
    if "runtime.name" in typed or stored["runtime"]["name"] == "cluster":  # it may be long gone
        stored["runtime"] = Runtime().model_dump()
    values = nested(flattened(stored) | typed)
    refuse_unnamed_parts(values, named=nested(typed))
    out = arguments.out or Path("outputs", f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}")
    job = Job(values, out.resolve(), code_folders=[str(arguments.config_dir or ".")])
    again = run_single(job, repeated=earlier)
    if again.summary["status"] != "completed":
        return 1
    print("", *differences_in_words(earlier, again), sep="\n")
    return 0 if has_same_plan(earlier, again) or why_it_may_differ(earlier, again) else 1


def _typed(words: Sequence[str]) -> dict[str, Any]:
    """By dotted key."""
    found = {}
    for word in words:
        key, is_given, text = word.lstrip("+").partition("=")
        if key.partition(".")[0] in ("instance", "resume", "plan", *Scenario.model_fields):
            raise InputError(
                f"A rerun keeps the stored instance: leave out {word}, or use robnd run."
            )
        try:
            value = yaml.safe_load(text)
        except yaml.YAMLError:
            is_given = ""
        if not is_given or key in ("rins", "bounding", "tuning", "params"):
            raise InputError(f"Cannot read {word}: write key=value, as in rins.enabled=false.")
        found[f"{key}.name" if key in ("algorithm", "runtime") else key] = value
    return found
