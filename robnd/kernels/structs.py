"""Bundles of arrays that kernels pass to each other as one pointer.

numba passes a named tuple field by field, and most of the time to compile went into that. Its own
structref counts references, which slows an inner loop. A `Struct` stays with Python, which keeps
its arrays alive, and a kernel gets the address of a table of their addresses and shapes.
"""

import dataclasses
import zlib
from functools import cache, cached_property, reduce
from itertools import accumulate
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

_WORD = ir.IntType(64)
_SCALARS: dict[object, Any] = {int: types.int64, float: types.float64, bool: types.boolean}


@dataclass_transform(frozen_default=True, eq_default=False)
class Struct:
    """A frozen dataclass of numbers, contiguous arrays, other structs and None.

    A kernel can write to the arrays, even to frozen ones, but can neither make a struct nor return
    one. A number that changes goes into a `record`.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False)(cls)

    def __getstate__(self) -> dict[str, Any]:
        """The addresses hold in this process alone."""
        return {name: getattr(self, name) for name in type(self).__annotations__}

    @cached_property
    def _numba_type_(self) -> "StructType":
        kinds = {}
        words = []
        for name, annotation in type(self).__annotations__.items():
            kinds[name], own_words = _laid_out(getattr(self, name), annotation)
            words += own_words
        # If two threads come here at once, both must use the table that is kept.
        table = vars(self).setdefault("_table", np.array(words, np.int64))
        vars(self)["_address"] = table.ctypes.data
        return _struct_type(type(self).__name__, tuple(kinds.items()))


def record_type(**fields: Any) -> np.dtype:
    """Of an array whose entries have these fields, as attributes."""
    return np.dtype((np.record, list(fields.items())))


def record(**values: float) -> Any:
    """Some numbers that a kernel changes, as attributes of one field of a struct."""
    kinds = record_type(**{name: type(value) for name, value in values.items()})
    return np.array(tuple(values.values()), kinds).view(np.recarray)


def _laid_out(value: Any, annotation: object) -> tuple[Any, list[int]]:
    """A field's type, and its words in the table."""
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return _array_type(value.dtype, value.ndim), [value.ctypes.data, *value.shape]
    if isinstance(value, Struct):
        return value._numba_type_, [vars(value)["_address"]]
    if value is None:
        return types.none, [0]
    word = np.float64(value).view(np.int64) if annotation is float else value
    return _SCALARS[annotation], [int(word)]


@cache
def _array_type(dtype: np.dtype, dimensions: int) -> Any:
    entry = numba.from_dtype(dtype)
    return types.Array(entry, dimensions, "C") if dimensions else entry


@cache
def _struct_type(name: str, kinds: tuple) -> "StructType":
    return StructType(name, dict(kinds))


class StructType(types.Type):
    def __init__(self, name: str, kinds: dict[str, Any]) -> None:
        widths = (1 + getattr(kind, "ndim", 0) for kind in kinds.values())
        self.kinds = kinds
        self.first_words = dict(zip(kinds, accumulate(widths, initial=0), strict=False))
        super().__init__(f"{name}_{zlib.crc32(str(kinds).encode()):08x}")


extending.register_model(StructType)(extending.models.OpaqueModel)


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        return struct.kinds.get(name)


@extending.unbox(StructType)
def _unbox(struct: StructType, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    kind = struct.kinds[name]

    def word(number: int, as_type: Any) -> Any:
        """The table never changes, so a compiler may take this out of a loop."""
        offset = _WORD(8 * (struct.first_words[name] + number))
        value = builder.load(builder.bitcast(builder.gep(table, [offset]), as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word(0, _WORD), _WORD(0))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    entry = context.get_data_type(kind.dtype)
    shape = [word(1 + axis, _WORD) for axis in range(kind.ndim)]
    size = _WORD(context.get_abi_sizeof(entry))
    strides = list(accumulate(shape[:0:-1], builder.mul, initial=size))[::-1]
    place = context.data_model_manager[kind].get_field_position
    array = context.get_constant_null(kind)  # it has no owner, so no reference is counted
    array = builder.insert_value(array, word(0, entry.as_pointer()), place("data"))
    array = builder.insert_value(array, size, place("itemsize"))
    array = builder.insert_value(array, reduce(builder.mul, shape), place("nitems"))
    for axis in range(kind.ndim):
        array = builder.insert_value(array, shape[axis], [place("shape"), axis])
        array = builder.insert_value(array, strides[axis], [place("strides"), axis])
    return array
