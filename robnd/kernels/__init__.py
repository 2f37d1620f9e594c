"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from robnd.kernels.compilers import HelperCompiler, KernelCompiler
from robnd.kernels.compiling import watch_compiling
from robnd.kernels.disk_cache import add_disk_cache

Function = TypeVar("Function", bound=Callable)
_LEAN: dict[str, Any] = {"_nrt": False, "fastmath": {"nnan", "nsz", "contract", "reassoc"}}
_INNER: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": HelperCompiler,
}
_OUTER: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": KernelCompiler,
}


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache the machine code on disk.

    It must not return a named tuple. numba builds one by calling Python, and crashes the process if
    that raises, as it does on Ctrl-C.
    """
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


def inlined(function: Function) -> Function:
    """Compile `function` into each kernel that calls it. Only so can it return an array."""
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
        add_disk_cache(compiled)
        watch_compiling(compiled)
    return _compiled_once(compiled)
