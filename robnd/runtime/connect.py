"""Opens the backend that the settings name, once for all runs that ask for it."""

import sys
from collections.abc import Iterable
from contextlib import ExitStack

from robnd.errors import InputError, RobndError
from robnd.runtime.backend import Backend
from robnd.runtime.cluster import free_cores, joined_cluster
from robnd.runtime.inline import InlineBackend
from robnd.runtime.local_ray import local_ray
from robnd.settings import Runtime


class Connection(ExitStack):
    """A process can be the driver of one Ray at a time. It starts when it is first needed."""

    def __init__(self, runtimes: Iterable[Runtime]) -> None:
        super().__init__()
        on_ray = [runtime for runtime in runtimes if runtime.name != "inline"]
        if len({(runtime.name, runtime.address) for runtime in on_ray}) > 1:
            raise InputError("A sweep runs on one Ray: start one for each runtime and address.")
        self._workers = [runtime.workers for runtime in on_ray]
        self._ray: Backend | RobndError | None = None

    def starts_for_one_run(self, runtime: Runtime) -> bool:
        """Whether a local Ray has yet to start, which takes seconds, and no other run follows."""
        is_running = "ray" in sys.modules and sys.modules["ray"].is_initialized()
        return runtime.name == "local" and not is_running and len(self._workers) == 1

    def backend(self, runtime: Runtime) -> Backend:
        """The first call for Ray must come from the main thread, as Ray's processes end with it."""
        if runtime.name == "inline":
            return InlineBackend()
        if self._ray is None:
            try:
                self._ray = self._open(runtime)
            except RobndError as error:
                self._ray = error  # so that a sweep waits for a Ray that fails only once
        if isinstance(self._ray, RobndError):
            raise self._ray
        return self._ray

    def _open(self, runtime: Runtime) -> Backend:
        is_local = runtime.name == "local"
        ray = local_ray(*self._workers) if is_local else joined_cluster(runtime.address)
        self.enter_context(ray)
        from robnd.runtime.on_ray import RayBackend  # Ray reads its environment on import

        return RayBackend(None if is_local else free_cores())
