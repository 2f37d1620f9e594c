"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable)
_LEAN: dict[str, Any] = {"_nrt": False, "fastmath": {"nnan", "nsz", "contract"}}


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache the machine code on disk."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", **_LEAN)(function))


def specialised(function: Function) -> Function:
    """As `inlined`, but `if argument is None` is decided when it is compiled."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **_LEAN)(function))


def inlined(function: Function) -> Function:
    """Compile `function` into each kernel that calls it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


index: Any = np.uint32  # numba checks a signed index for wrap-around, which slows an inner loop


@inlined
def span(start: Ints, group: int) -> range:
    """The entries of one group in a flat array, as unsigned indices."""
    return range(index(start[index(group)]), index(start[index(group + 1)]))


def floats(values: ArrayLike) -> Floats:
    """A read-only copy. Ray hands arrays over read-only, so this keeps kernels to one signature."""
    return _frozen(np.array(values, np.float64, order="C"))


def ints(values: ArrayLike) -> Ints:
    """Read-only, as with `floats`. What has come from here is not copied again."""
    if isinstance(values, np.ndarray) and values.dtype == np.int32:
        flags = values.flags
        if flags.owndata and flags.c_contiguous and not flags.writeable:
            return values
    return _frozen(np.array(values, np.int32, order="C"))


def starts(counts: ArrayLike) -> Ints:
    """Where each group begins in a flat array, and where the last one ends."""
    return ints(np.concatenate([[0], np.cumsum(counts)]))


def _frozen(array: NDArray) -> NDArray:
    array.flags.writeable = False
    return array
