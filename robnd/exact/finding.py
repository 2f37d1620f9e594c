"""What an exact job brings back."""

from typing import NamedTuple, Protocol

from robnd.exact.cuts import Cuts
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
    cuts: Cuts | None = None


class ExactJob(Protocol):
    """Exact work that runs beside the ants, as a task of its own."""

    def run(self, instance: Instance, /) -> Finding: ...
