"""The one way in which kernels are compiled, and a disk cache that is never stale.

numba's own cache looks at a kernel's file alone. Here the machine code is filed under a digest of
that file and of all that it imports from robnd, so no kernel runs with the old code of another.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from robnd.link_only import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable)
_LEAN: dict[str, Any] = {"_nrt": False, "fastmath": {"nnan", "nsz", "contract", "reassoc"}}
_INNER: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": LinkOnlyCompiler,
}
_OUTER: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(rb"^from (robnd[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_ROOT = Path(__file__).parents[1]


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache the machine code on disk."""
    return _cached(numba.njit(**_OUTER)(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return _cached(numba.njit(**_OUTER, **_LEAN)(function))


def helper(function: Function) -> Function:
    """A lean kernel that only other kernels call. It is cached as a part of those."""
    return _compiled_once(numba.njit(**_INNER, **_LEAN)(function))


def allocating_helper(function: Function) -> Function:
    """As `helper`, for one that makes arrays or lists. No lean kernel can call it."""
    return _compiled_once(numba.njit(**_INNER)(function))


def specialised(function: Function) -> Function:
    """As `inlined`, but `if argument is None` is decided when it is compiled."""
    return _compiled_once(numba.njit(forceinline=True, **_INNER, **_LEAN)(function))


def inlined(function: Function) -> Function:
    """Compile `function` into each kernel that calls it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def _compiled_once(compiled: Any) -> Any:
    """numba would compile it anew for each width of integer, and each constant, that it gets."""

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    if ask := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: ask(tuple(map(widened, kinds)), named)
    return compiled


def _cached(compiled: Any) -> Any:
    if hasattr(compiled, "py_func"):  # under NUMBA_DISABLE_JIT, it is the plain function
        try:
            compiled._cache = _Cache(compiled.py_func)
        except RuntimeError:  # numba has found no folder that it can write to
            _say_uncached()
    return _compiled_once(compiled)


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

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs the next run its time, and no more
            for file in Path(self.cache_path).glob(f"{self._impl.kernel}-*.nb[ic]"):
                if self._impl.digest not in file.name:
                    file.unlink(missing_ok=True)
            super().save_overload(signature, compiled)


@cache
def _digest(file: Path) -> str:
    found, waiting = {file}, [file]
    while waiting:
        new = _read(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(sorted(_read(source)[0] for source in found))).hexdigest()[:12]


@cache
def _read(file: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of robnd that it imports."""
    text, imported = file.read_bytes(), set()
    for module, names in _IMPORT.findall(text):
        place = _ROOT.joinpath(*module.decode().split("."))
        inside = (place / name.decode() for name in re.findall(rb"\w+", names))
        imported |= {stem.with_suffix(".py") for stem in (place, *inside)}
    return hashlib.sha256(text).digest(), frozenset(filter(Path.is_file, imported))
