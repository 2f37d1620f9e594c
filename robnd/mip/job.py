"""The exact jobs that run beside the ants: what they bring back, and what a failure costs."""

import os
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from robnd import signals
from robnd.errors import RobndError
from robnd.kernels.compiling import compiling_notice
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan

MOST_FAILURES = 3  # after so many, a kind of job is given up
Capacities = dict[int, Floats]  # [links] by period, with the busiest among them


class SubMip(NamedTuple):
    """A row of the rins table."""

    solver: str
    variables: int
    status: str
    cost_before: float
    cost_after: float
    seconds: float


class JobResult(NamedTuple):
    source: str
    plan: Plan | None = None
    sub_mips: tuple[SubMip, ...] = ()
    notice: str = ""
    bound: float = 0.0  # on the job's own model, which may be one stage
    solved: bool = False  # more time would not help this job
    cuts: Any = None  # for the next job on the same stage
    is_infeasible: bool = False  # the job's model has no solution
    has_stalled: bool = True  # more rounds of cuts would add little
    capacity: Capacities | None = None  # what its solution has in place
    has_failed: bool = False


class ExactJob(Protocol):
    """Exact work that runs beside the ants, as a task of its own."""

    def run(self, instance: Instance, /) -> JobResult: ...


@dataclass(frozen=True)
class Guarded:
    """An exception in the job costs that job alone."""

    job: ExactJob

    def run(self, instance: Instance) -> JobResult:
        try:
            result = self.job.run(instance)
        except RobndError:
            raise
        except Exception as error:
            notice = failure_notice(type(self.job).__name__, error)
            return JobResult("failed", notice=notice, has_failed=True)
        return result._replace(notice=compiling_notice() or result.notice)


def failure_notice(job: str, error: Exception) -> str:
    """The one line that a run says of it."""
    signals.check()  # a library may have turned KeyboardInterrupt into this error
    if is_strict():
        raise error
    last = traceback.extract_tb(error.__traceback__)[-1]
    reason = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])[:200]
    place = f"{Path(last.filename).name}, line {last.lineno}"
    return f"The job {job} has failed ({reason}, in {place}). The run goes on without it."


def is_strict() -> bool:
    """With ROBND_STRICT=1, as in the tests, a job that fails or a false bound ends the run."""
    return os.environ.get("ROBND_STRICT") == "1"
