"""Array types, and flat arrays that hold groups of entries."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robnd.kernels import helper, inlined

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]


whole: Any = np.int64  # so that a variable has one type, whichever array it is read from
index: Any = np.uint32  # numba checks a signed index for wrap-around, which slows an inner loop


@inlined
def span(start: Ints, group: int) -> range:
    """The entries of one group in a flat array, as unsigned indices."""
    return range(index(start[index(group)]), index(start[index(group + 1)]))


@helper
def sort_by_falling_key(items: Ints, keys: Floats) -> None:
    """Both in place, by Shell's method: it allocates nothing, and is quick on a near order."""
    gap = len(items)
    while gap > 1:
        gap = max(1, gap * 4 // 11)
        for last in range(gap, len(items)):
            item = items[last]
            key = keys[last]
            at = last
            while at >= gap and keys[index(at - gap)] < key:
                items[index(at)] = items[index(at - gap)]
                keys[index(at)] = keys[index(at - gap)]
                at -= gap
            items[index(at)] = item
            keys[index(at)] = key


def floats(values: ArrayLike) -> Floats:
    """A read-only copy. Ray hands arrays over read-only, so this keeps kernels to one signature."""
    return _frozen(np.array(values, np.float64, order="C"))


def ints(values: ArrayLike) -> Ints:
    """Read-only, as with `floats`. What has come from here is not copied again."""
    if isinstance(values, np.ndarray) and values.dtype == np.int32:
        layout = values.flags
        if layout.owndata and layout.c_contiguous and not layout.writeable:
            return values
    return _frozen(np.array(values, np.int32, order="C"))


def flags(values: ArrayLike) -> Flags:
    """Read-only, as with `floats`."""
    return _frozen(np.array(values, np.bool_, order="C"))


def starts(counts: ArrayLike) -> Ints:
    """Where each group begins in a flat array, and where the last one ends."""
    return ints(np.concatenate([[0], np.cumsum(counts)]))


def _frozen(array: NDArray) -> NDArray:
    array.flags.writeable = False
    return array
