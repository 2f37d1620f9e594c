"""What an exact job brings back."""

from typing import Any, NamedTuple, Protocol

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan


class SubMip(NamedTuple):
    """A row of the rins table."""

    solver: str
    variables: int
    status: str
    cost_before: float
    cost_after: float
    seconds: float


class Finding(NamedTuple):
    source: str
    plan: Plan | None = None
    sub_mips: tuple[SubMip, ...] = ()
    notice: str = ""
    bound: float = 0.0  # on the job's own model, which may be one stage
    solved: bool = False  # more time would not help this job
    cuts: Any = None  # for the next job on the same stage
    is_infeasible: bool = False  # the job's model has no solution
    has_stalled: bool = True  # more rounds of cuts would add little
    capacity: Floats | None = None  # [links] what the model's solution builds


class ExactJob(Protocol):
    """Exact work that runs beside the ants, as a task of its own."""

    def run(self, instance: Instance, /) -> Finding: ...
