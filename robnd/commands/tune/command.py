"""`robnd tune`."""

import importlib.util
import shlex
import sys
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from robnd.analysis.statistics.study import Study
from robnd.commands.job.composing import composed
from robnd.commands.job.job import Job
from robnd.errors import InputError
from robnd.report.text_tables import as_text
from robnd.report.words.study_tables import study_tables
from robnd.runtime.connect import Connection
from robnd.settings import NOT_TUNED, Settings
from robnd.store.folder import claimed
from robnd.store.keys import flattened, nested
from robnd.store.whole_files import replacing


def main(arguments: Namespace) -> int:
    if not importlib.util.find_spec("optuna"):
        raise InputError('robnd tune needs: pip install "optuna>=4.2"')
    from robnd.commands.tune.race import Race, in_words
    from robnd.commands.tune.ranges import read_ranges

    if min(arguments.trials, arguments.check_seeds) < 1:
        raise InputError("--trials and --check-seeds must be at least 1.")
    cases = _cases(arguments.overrides)
    out = arguments.out.resolve()
    ranges = read_ranges(arguments.keys, cases[0])
    runtimes = [case.config.runtime for case in cases] * (1 + arguments.trials)  # of all runs
    with claimed(out), Connection(runtimes) as connection:
        race = Race(cases, ranges, out, connection)
        try:
            race.run(arguments.trials)
            _write_config(_shared_keys(cases) | race.winner, out)
            fresh = _with_new_seeds(cases, arguments.check_seeds) if race.winner else []
            print(
                f"The winner is {in_words(race.winner) or 'the start: no values have beaten it'}."
            )
            results = [
                race.result(case, keys, "check") for case in fresh for keys in ({}, race.winner)
            ]
        except KeyboardInterrupt:
            print("To go on, give the same command again.", file=sys.stderr)
            raise
    if results:
        tables = study_tables(Study(results))
        seeds = sorted({case.config.seed for case in fresh})
        print(f"Here it is beside the start, on seeds that it has not seen: {str(seeds)[1:-1]}.")
        for caption, table, _ in (tables[name] for name in ("costs", "gaps", "tests")):
            print(f"\n{caption}\n\n{as_text(table)}")
    print(
        f"\nTo use it: robnd run --config-dir {shlex.quote(str(arguments.out))} --config-name best"
    )
    return 0


def _cases(overrides: Sequence[str]) -> list[Job]:
    words = [word for word in overrides if word not in ("--multirun", "-m")]
    with tempfile.TemporaryDirectory() as scratch:
        cases = composed(["--multirun", *words], Path(scratch)).jobs
    for key in "storage", "resume":
        if any(getattr(case.config, key) for case in cases):
            raise InputError(f"robnd tune does not take {key}: it keeps its runs in --out.")
    return cases


def _with_new_seeds(cases: Sequence[Job], count: int) -> list[Job]:
    first = max(case.config.seed for case in cases) + 1
    seed = {"seed": 0}
    instances = {case.config.model_copy(update=seed): case for case in cases}.values()
    return [
        replace(case, values=case.values | {"seed": new})
        for case in instances
        for new in range(first, first + count)
    ]


def _shared_keys(cases: Sequence[Job]) -> dict[str, Any]:
    """The search keys that all cases have changed alike, as the winner has won with those."""
    usual, first, *others = (
        flattened(settings.model_dump(mode="json", exclude=set(NOT_TUNED)))
        for settings in (Settings(), *(case.config.settings for case in cases))
    )
    return {
        key: value
        for key, value in first.items()
        if value != usual.get(key) and all(other.get(key) == value for other in others)
    }


def _write_config(values: dict[str, Any], out: Path) -> None:
    text = yaml.safe_dump(nested(values)) if values else ""
    with replacing(out / "best.yaml") as (draft,):
        draft.write_text(f"defaults: [config, _self_]\n{text}", encoding="utf-8")
