"""Writes files whole or not at all, so that a full disk destroys nothing."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from robnd.errors import InputError
from robnd.store.locations import Location


@contextmanager
def replacing(*paths: Location) -> Iterator[list[Path]]:
    """Gives a draft for each path to write to. They take their places once all are written."""
    local = [path for path in paths if isinstance(path, Path)]
    try:
        with _moved(local) if local else _uploaded(paths) as drafts:
            yield drafts
    except OSError as error:
        where = paths[0] if len(paths) == 1 else paths[0].parent
        raise InputError(
            f"Cannot write {where} ({error.strerror}): choose another place."
        ) from None


@contextmanager
def _uploaded(paths: Sequence[Location]) -> Iterator[list[Path]]:
    with tempfile.TemporaryDirectory() as scratch:
        yield (drafts := [Path(scratch, str(number)) for number in range(len(paths))])
        for draft, path in zip(drafts, paths, strict=True):
            path.write_bytes(draft.read_bytes())


@contextmanager
def _moved(paths: Sequence[Path]) -> Iterator[list[Path]]:
    targets = [path.resolve() for path in paths]
    drafts = [path.with_name(f".{os.getpid()}-{n}.part") for n, path in enumerate(targets)]
    try:
        if odd := next((path for path in targets if path.exists() and not path.is_file()), None):
            raise InputError(f"{odd} is not a file: choose another name.")
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()
