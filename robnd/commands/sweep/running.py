"""Many jobs on one Ray. One that fails does not stop the rest."""

import sys
import traceback
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple

import pyarrow as pa

from robnd import signals
from robnd.amounts import money
from robnd.commands.job.execution import Deliver, run_or_finish
from robnd.commands.job.job import Job
from robnd.commands.job.storing import RunWriter
from robnd.errors import RobndError
from robnd.report.text_tables import as_text
from robnd.runtime.connect import Connection
from robnd.settings import Runtime
from robnd.store.keys import differences


class Outcome(NamedTuple):
    status: str = "not started"
    cost: float | None = None
    gap: float | None = None
    error: RobndError | None = None


class Sweep:
    def __init__(self, jobs: list[Job], deliver: Deliver = lambda _: None) -> None:
        self._jobs = jobs
        self._deliver = deliver
        self._differences = differences([job.values for job in jobs])
        self._outcomes = [Outcome()] * len(jobs)

    def run(self) -> int:
        runtimes = [job.config.runtime for job in self._jobs if job.is_valid]
        with Connection(runtimes) as connection:
            with suppress(KeyboardInterrupt):
                if (at_once := _jobs_at_once(runtimes, connection)) > 1:
                    self._run_side_by_side(connection, at_once)
                else:
                    for number in range(len(self._jobs)):
                        self._run_job(number, connection, live=True)
            with signals.shielded():
                self._print_table()
            signals.hurry()
        return self._exit_status()

    def _exit_status(self) -> int:
        statuses = {outcome.error.exit_status for outcome in self._outcomes if outcome.error}
        return 1 if len(statuses) > 1 else max(statuses, default=0)

    def _run_side_by_side(self, connection: Connection, at_once: int) -> None:
        with signals.shielded(), ThreadPoolExecutor(at_once) as pool:  # each job notices a signal
            numbers = range(len(self._jobs))
            wait([pool.submit(self._run_job, number, connection, live=False) for number in numbers])

    def _run_job(self, number: int, connection: Connection, *, live: bool) -> None:
        signals.check()
        job = self._jobs[number]
        name = self._name(number)
        print(f"[{number + 1}/{len(self._jobs)}] {name}", file=sys.stderr)
        writer = None
        try:
            result = run_or_finish(job, connection, writer := RunWriter(job), live=live)
            self._outcomes[number] = Outcome(result.summary["status"], result.cost, result.gap)
            news = f"{result.summary['status']}, cost {money(result.cost)}, gap {result.gap:.2%}"
        except Exception as error:
            signals.check()
            if not isinstance(error, RobndError):
                traceback.print_exc()
                error = RobndError(f"{type(error).__name__}: {error}")
            self._outcomes[number] = Outcome("failed", error=error)
            news = f"failed. {error}"
        print(f"{name}: {news}", file=sys.stderr)
        with signals.shielded():
            self._deliver(job.folder)
        if writer and self._outcomes[number].cost is not None:
            signals.check()
            writer.leave_report()

    def _name(self, number: int) -> str:
        keys = " ".join(f"{key}={value}" for key, value in self._differences[number].items())
        return f"Job {self._jobs[number].folder.name}" + (f" ({keys})" if keys else "")

    def _print_table(self) -> None:
        jobs = zip(self._jobs, self._differences, self._outcomes, strict=True)
        rows: list[dict[str, Any]] = [
            {"job": job.folder.name, **label, "status": status, "cost": cost, "gap": gap}
            for job, label, (status, cost, gap, _) in jobs
        ]
        print(as_text(pa.Table.from_pylist(rows)), flush=True)
        for number, outcome in enumerate(self._outcomes):
            if outcome.error:
                print(f"error: {self._name(number)} failed. {outcome.error}", file=sys.stderr)


def _jobs_at_once(runtimes: list[Runtime], connection: Connection) -> int:
    """Only a cluster runs several, and only jobs that leave cores to spare."""
    if len(runtimes) < 2 or not all(r.name == "cluster" and r.workers for r in runtimes):
        return 1
    return connection.backend(runtimes[0]).size() // min(r.workers or 1 for r in runtimes)
