"""A cache of machine code that is never stale, and that several processes fill together.

numba's own cache looks at a kernel's file alone. Here the machine code is filed under a digest of
that file and of all that it imports from robnd, so no kernel runs with the old code of another.
"""

import hashlib
import logging
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache

_IMPORT = re.compile(rb"^from (robnd[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_ROOT = Path(__file__).parents[2]
_PATIENCE = 120  # seconds to wait for another process that compiles the same kernel


def add_disk_cache(compiled: Any) -> None:
    try:
        compiled._cache = _Cache(compiled.py_func)
    except RuntimeError:  # numba has found no folder that it can write to
        _say_uncached()
        return
    compile_or_load = compiled.compile

    def releasing(signature: Any) -> Any:
        """Nobody is left waiting, even if the compiling fails or Ctrl-C ends it."""
        try:
            return compile_or_load(signature)
        finally:
            compiled._cache.lock.release(force=True)

    compiled.compile = releasing


@cache
def _say_uncached() -> None:
    logging.getLogger("robnd").warning(
        "No folder for compiled code can be written, so each run compiles anew. "
        "To keep it, set NUMBA_CACHE_DIR to a folder of yours."
    )


class _NamedByDigest(CompileResultCacheImpl):
    def __init__(self, function: Any) -> None:
        self.digest = _digest(Path(function.__code__.co_filename))
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        self.kernel = fullname
        return super().get_filename_base(f"{fullname}-{self.digest}", abiflags)


class _Cache(FunctionCache):
    _impl_class = _NamedByDigest

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.lock = FileLock(Path(self.cache_path, f"{self._impl.kernel}.lock"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Of the processes that miss it, one compiles it, and the others wait for that."""
        if (found := super().load_overload(signature, context)) is None:
            with suppress(OSError, NotImplementedError):  # without a lock, each compiles its own
                self.lock.acquire(_PATIENCE)
            found = super().load_overload(signature, context)
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs the next run its time, and no more
            for file in Path(self.cache_path).glob(f"{self._impl.kernel}-*.nb[ic]"):
                if self._impl.digest not in file.name:
                    file.unlink(missing_ok=True)
            super().save_overload(signature, compiled)


@cache
def _digest(file: Path) -> str:
    found = {file}
    waiting = [file]
    while waiting:
        new = _read(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(sorted(_read(source)[0] for source in found))).hexdigest()[:12]


@cache
def _read(file: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of robnd that it imports."""
    text = file.read_bytes()
    imported = set()
    for module, names in _IMPORT.findall(text):
        place = _ROOT.joinpath(*module.decode().split("."))
        inside = (place / name.decode() for name in re.findall(rb"\w+", names))
        imported |= {stem.with_suffix(".py") for stem in (place, *inside, place / "__init__")}
    return hashlib.sha256(text).digest(), frozenset(filter(Path.is_file, imported))
