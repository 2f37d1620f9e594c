"""Writes files whole or not at all, so that a full disk destroys nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from robnd.errors import InputError


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Gives a draft for each path to write to. They take their places once all are written."""
    targets = [path.resolve() for path in paths]
    drafts = [path.with_name(f".{os.getpid()}-{n}.part") for n, path in enumerate(targets)]
    try:
        if odd := next((path for path in targets if path.exists() and not path.is_file()), None):
            raise InputError(f"{odd} is not a file: choose another name.")
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    except OSError as error:
        where = paths[0] if len(paths) == 1 else paths[0].parent
        raise InputError(
            f"Cannot write {where} ({error.strerror}): choose another place."
        ) from None
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()
