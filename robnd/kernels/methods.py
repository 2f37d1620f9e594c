"""Lets a user's own numba function call the methods of a `Struct`, just as Python does."""

from collections.abc import Callable
from functools import cached_property, partial, wraps
from typing import Any, TypeVar, cast

from numba import extending, types
from numba.core import cgutils

from robnd.kernels.structs import Struct, StructType

Method = TypeVar("Method", bound=Callable)


class _TypeWithMethods(StructType):
    """A type of its own, so that no method hides a field of another struct."""


extending.register_model(_TypeWithMethods)(extending.models.OpaqueModel)


class StructWithMethods(Struct):
    @cached_property
    def _numba_type_(self) -> StructType:
        plain = super()._numba_type_
        return _TypeWithMethods(f"robnd.{type(self).__name__}", plain.kinds)


def compiled_too(method: Method) -> Method:
    """For a method of a `StructWithMethods` whose body numba can compile."""

    @wraps(method)
    def body_for(*kinds: Any, **named: Any) -> Method:
        return method

    extending.overload_method(_TypeWithMethods, method.__name__)(body_for)
    return method


def by_address(kernel: Method) -> Method:
    """A compiled caller jumps to the kernel's machine code.

    numba would optimise a copy of all that it calls into the caller, for ten seconds in each run.
    """

    def call(*arguments: Any) -> Any:
        return kernel(*arguments)

    def typed_jump(_: Any, arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        kernel.compile(kinds)  # type: ignore[attr-defined]
        compiled = kernel.overloads[kinds]  # type: ignore[attr-defined]
        return compiled.signature.return_type(types.Tuple(kinds)), partial(_call, compiled)

    jump: Any = extending.intrinsic(typed_jump)
    extending.overload(call, strict=False)(lambda *kinds: lambda *kinds: jump(kinds))
    return cast(Method, call)


def _call(compiled: Any, context: Any, builder: Any, _: Any, values: Any) -> Any:
    name = compiled.fndesc.llvm_func_name
    signature = compiled.signature.return_type, compiled.signature.args
    convention = context.call_conv
    address = context.add_dynamic_addr(
        builder, compiled.library.get_pointer_to_function(name), info=name
    )
    function = builder.bitcast(address, convention.get_function_type(*signature).as_pointer())
    arguments = cgutils.unpack_tuple(builder, values[0])
    status, result = convention.call_function(builder, function, *signature, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
