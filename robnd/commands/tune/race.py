"""Tries values on one case after another, and drops those that are clearly worse than the best.

A *case* is an instance with a seed. Every run has a folder, so none is made twice.
"""

import hashlib
import json
import math
import random
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import optuna
from optuna.distributions import BaseDistribution, distribution_to_json
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

from robnd.analysis.statistics.measures import excess
from robnd.analysis.statistics.time_limit import LATE, within_time_limit
from robnd.commands.job.execution import run_or_finish
from robnd.commands.job.job import Job
from robnd.commands.job.storing import RunWriter
from robnd.commands.tune.ranges import Values, with_values
from robnd.errors import InputError, RobndError
from robnd.runtime.connect import Connection
from robnd.store.stored_run import StoredRun
from robnd.store.whole_files import replacing

_DROPPING_P = 0.1  # the p-value at which values are dropped


class Race:
    def __init__(
        self,
        cases: Sequence[Job],
        ranges: Mapping[str, BaseDistribution],
        out: Path,
        connection: Connection,
    ) -> None:
        self._cases = cases
        self._ranges = dict(ranges)
        self._out = out
        self._connection = connection
        self._study = self._open_study()

    @property
    def winner(self) -> Values:
        """Empty if no values have beaten the start."""
        best = self._best()
        return best.params if best and (best.value or 0) < 0 else {}

    def run(self, trials: int) -> None:
        start_costs = [self._in_time(case, {}).cost for case in self._cases]
        ended = TrialState.COMPLETE, TrialState.FAIL
        while (done := len(self._study.get_trials(False, ended))) < trials:
            trial = self._study.ask(self._ranges)
            try:
                score, news = self._score(trial, start_costs)
            except Exception as error:
                if isinstance(error, OSError) or type(error) is RobndError:  # not the values' fault
                    raise
                score = math.inf  # the sampler ignores a failed trial, and would return to it
                news = f"failed. {error if isinstance(error, RobndError) else repr(error)}"
            self._study.tell(trial, score)
            print(f"[{done + 1}/{trials}] {in_words(trial.params)}: {news}", file=sys.stderr)

    def result(self, case: Job, values: Values, place: str) -> StoredRun:
        job = replace(case, values=with_values(case, values))
        job = replace(job, folder=self._out / place / _digest([job]))
        result = run_or_finish(job, self._connection, RunWriter(job), live=False)
        if result.summary["status"] != "completed":
            raise KeyboardInterrupt
        return result

    def _in_time(self, case: Job, values: Values) -> StoredRun:
        return within_time_limit(self.result(case, values, "runs"))

    def _score(self, trial: optuna.Trial, start_costs: list[float]) -> tuple[float, str]:
        """The mean change in cost. On the cases that it skips, it counts as the best does."""
        best = self._best()
        count = len(self._cases)
        changes = dict[int, float]()
        for case in random.Random(trial.number).sample(range(count), count):
            run = self._in_time(self._cases[case], trial.params)
            cost = math.inf if run.summary["status"] == LATE else run.cost
            changes[case] = min(1.0, excess(cost, start_costs[case]))
            trial.report(changes[case], case)
            if best and len(changes) < count and trial.should_prune():
                score = fmean((best.intermediate_values | changes).values())
                return score, f"dropped after {len(changes)} of {count} runs"
        return fmean(changes.values()), f"{fmean(changes.values()):+.3%} in cost"

    def _best(self) -> optuna.trial.FrozenTrial | None:
        trials = self._study.get_trials(False, [TrialState.COMPLETE])
        whole = (trial for trial in trials if len(trial.intermediate_values) == len(self._cases))
        return min(whole, key=lambda trial: trial.value or 0, default=None)

    def _open_study(self) -> optuna.Study:
        """A trial that was stopped goes first."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        (self._out / "trials.log.lock").unlink(missing_ok=True)  # of a process that was killed
        _drop_broken_lines(self._out / "trials.log")
        warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
        study = optuna.create_study(
            storage=optuna.storages.JournalStorage(
                JournalFileBackend(str(self._out / "trials.log"))
            ),
            pruner=optuna.pruners.WilcoxonPruner(p_threshold=_DROPPING_P),
            study_name="robnd",
            load_if_exists=True,
        )
        ranges = {key: distribution_to_json(values) for key, values in self._ranges.items()}
        task = {"cases": _digest(self._cases), "ranges": ranges}
        if study.user_attrs.get("task", task) != task:
            raise InputError(
                f"{self._out} holds trials of other keys, ranges, settings or parts: give the same "
                "again, or choose another --out."
            )
        study.set_user_attr("task", task)
        study.sampler = optuna.samplers.TPESampler(seed=len(study.trials))
        for stopped in study.get_trials(False, [TrialState.RUNNING]):
            study.tell(stopped.number, state=TrialState.PRUNED)
            study.enqueue_trial(stopped.params)
        return study


def in_words(values: Values) -> str:
    return " ".join(
        f"{k}={v:.4g}" if isinstance(v, float) else f"{k}={v}" for k, v in values.items()
    )


def _drop_broken_lines(log: Path) -> None:
    """A kill or a full disk may cut one off, and Optuna could then never read the log again."""
    if not log.exists():
        return
    with replacing(log) as (draft,), draft.open("wb") as file:
        for line in log.read_bytes().splitlines():
            with suppress(ValueError):
                json.loads(line)
                file.write(line + b"\n")


def _digest(jobs: Sequence[Job]) -> str:
    """Of all but where they run."""
    known = [
        (job.config.model_dump(mode="json", exclude={"runtime"}), job.parts.digest) for job in jobs
    ]
    return hashlib.sha256(json.dumps(known, sort_keys=True).encode()).hexdigest()[:12]
