"""The in-process twin of the Ray backend: every call runs at once, on one core."""

import socket
from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from robnd.runtime.backend import Actor, Core, Task
from robnd.settings import Runtime


@dataclass(eq=False)
class _Done:
    value: Any


def _values(args: tuple[object, ...]) -> list[object]:
    return [arg.value if isinstance(arg, _Done) else arg for arg in args]


class InlineBackend:
    def size(self) -> int:
        return 1

    def lease(self, runtime: Runtime) -> nullcontext[list[Core]]:
        return nullcontext([Core(0, socket.gethostname())])

    def is_up(self, core: Core) -> bool:
        return True

    def share(self, value: object) -> _Done:
        return _Done(value)

    def spawn(self, kind: type, core: Core | None, *args: object) -> Actor:
        return kind(*_values(args))

    def call(self, actor: Actor, method: str, *args: object) -> _Done:
        return _Done(getattr(actor, method)(*_values(args)))

    def launch(self, job: Task, shared: _Done, core: Core) -> _Done:
        return _Done(job.run(shared.value))

    def ready(self, futures: Collection[_Done], seconds: float) -> list[_Done]:
        return list(futures)

    def get(self, future: _Done) -> Any:
        return future.value

    def cancel(self, task: _Done) -> None:
        """It has finished already."""

    def dismiss(self, actor: Actor) -> None:
        """It goes with its last reference."""
