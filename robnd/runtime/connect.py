"""Opens the backend that the settings name."""

from collections.abc import Iterator
from contextlib import contextmanager

from robnd.runtime.backend import Backend
from robnd.runtime.inline import InlineBackend
from robnd.runtime.local_ray import local_ray
from robnd.settings import Runtime


@contextmanager
def connect(runtime: Runtime) -> Iterator[Backend]:
    if runtime.name == "inline":
        yield InlineBackend()
        return
    with local_ray(runtime.workers):
        from robnd.runtime.on_ray import RayBackend  # Ray reads its environment on import

        yield RayBackend(runtime)
