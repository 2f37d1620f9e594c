"""What the crew needs from a place to run things."""

from collections.abc import Collection
from typing import Any, NamedTuple, Protocol

from robnd.exact.finding import Finding
from robnd.problem.instance import Instance

Actor = Any
Future = Any  # as an argument of a call, it stands for its value


class Core(NamedTuple):
    worker: int
    node: str


class Job(Protocol):
    """Exact work that runs beside the ants, as a task of its own."""

    def run(self, instance: Instance) -> Finding: ...


class Backend(Protocol):
    def cores(self) -> list[Core]: ...

    def share(self, value: object) -> Future:
        """Store a value once, for all who need it."""

    def spawn(self, kind: type, core: Core | None, *args: object) -> Actor:
        """Make an actor that holds `core`, or that holds none."""

    def call(self, actor: Actor, method: str, *args: object) -> Future: ...

    def launch(self, job: Job, instance: Future, core: Core) -> Future:
        """Run a job on a core whose ant is resting."""

    def ready(self, futures: Collection[Future], seconds: float) -> list[Future]:
        """Those that are done, after waiting up to `seconds` for the first."""

    def get(self, future: Future) -> Any: ...

    def cancel(self, task: Future) -> None: ...

    def dismiss(self, actor: Actor) -> None: ...
