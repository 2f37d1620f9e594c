"""Ray keeps the first token that it reads, so a process stays with the kind of Ray that it had."""

from collections.abc import Iterator
from contextlib import contextmanager

from robnd.errors import InputError

_used: set[str] = set()


@contextmanager
def connecting(runtime: str) -> Iterator[None]:
    """For the block that connects. A try that fails does not count."""
    for other in _used - {runtime}:
        raise InputError(
            f"This process has used runtime={other}, and Ray keeps the first token that it reads: "
            f"start a new Python for runtime={runtime}, or use runtime=inline."
        )
    yield
    _used.add(runtime)
