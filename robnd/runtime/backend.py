"""What a run needs from a place to run things."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from robnd.settings import Runtime

Actor = Any
Future = Any  # as an argument of a call, it stands for its value


class Core(NamedTuple):
    worker: int
    node: str
    solves: bool = True  # exact jobs may run here


class Lost(Exception):
    """The process or the node that had the work has died."""


class Task(Protocol):
    """Work that runs once, on a value that is shared."""

    def run(self, shared: Any, /) -> Any: ...


class Backend(Protocol):
    def size(self) -> int:
        """The number of cores."""

    def lease(self, runtime: Runtime) -> AbstractContextManager[list[Core]]:
        """Cores that no other run of this process has. Waits until they are free."""

    def is_up(self, core: Core) -> bool: ...

    def share(self, value: object) -> Future:
        """Store a value once, for all who need it."""

    def spawn(self, kind: type, core: Core | None, *args: object) -> Actor:
        """Make an actor that holds `core`, or that holds none."""

    def call(self, actor: Actor, method: str, *args: object) -> Future: ...

    def launch(self, job: Task, shared: Future, core: Core) -> Future:
        """Run a job on a core whose actor is resting."""

    def ready(self, futures: Collection[Future], seconds: float) -> list[Future]:
        """Those that are done, after waiting up to `seconds` for the first."""

    def get(self, future: Future) -> Any:
        """The value of one that is done. Raises `Lost`."""

    def cancel(self, task: Future) -> None: ...

    def dismiss(self, actor: Actor) -> None: ...
