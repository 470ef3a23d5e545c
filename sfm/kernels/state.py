"""The record that a method carries from one sample to the next, and that its kernels change in place.

    class Moments(State):
        c: Array            # arrays and other states are changed in place, and never replaced
        dim: int            # an integer is a constant
        W: float = 0.0      # a float may be assigned, as in `m.W += 1.0`

numba's named tuples cannot hold a number that changes, and its mutable classes need reference counting, which
kernels do without. So a state keeps its floats in one small array, and the second half of this file teaches
numba to reach them by name. A pickle holds a state as dictionaries, so it names no class of this package.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import Field, dataclass, fields
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from sfm.kernels.vector import Array, aligned_copy


@dataclass_transform()
class State:
    """A subclass is a dataclass that kernels can take as an argument."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    _float_names: ClassVar[tuple[str, ...]]
    _part_names: ClassVar[tuple[str, ...]]  # of all other fields
    _floats: Array

    def __init_subclass__(cls) -> None:
        dataclass(eq=False)(cls)
        cls._float_names = tuple(field.name for field in fields(cls) if field.type is float)
        cls._part_names = tuple(field.name for field in fields(cls) if field.type is not float)
        for index, name in enumerate(cls._float_names):
            setattr(cls, name, _float_at(index))

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        self = super().__new__(cls)
        self._floats = np.zeros(len(cls._float_names))
        return self

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, with a dictionary in place of each state within. The arrays are shared."""
        parts = {name: getattr(self, name) for name in self._part_names}
        parts = {name: part.as_dict() if isinstance(part, State) else part for name, part in parts.items()}
        return parts | dict(zip(self._float_names, self._floats.tolist(), strict=True))

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        """The reverse of `as_dict`, in memory of its own: unpickled arrays may be read-only or misaligned."""

        def rebuilt(kind: Any, value: Any) -> Any:
            if isinstance(value, dict):
                return kind.from_dict(value)
            if kind is float:
                return np.asarray(value).item()  # older pickles hold an array of one number
            return aligned_copy(value) if isinstance(value, np.ndarray) else value

        return cls(**{field.name: rebuilt(field.type, values[field.name]) for field in fields(cls)})

    def viewed(self, view: Callable[[Any], Any]) -> Self:
        """The same state, with `view(part)` in place of each field but the floats."""
        other = copy(self)
        vars(other).update({name: view(getattr(self, name)) for name in self._part_names})
        return other

    @property
    def _numba_type_(self) -> "_StateType":
        """Where numba looks for the type of an object that it does not know."""
        parts = tuple((name, typeof(getattr(self, name))) for name in self._part_names)
        return _StateType(f"{type(self).__module__}.{type(self).__qualname__}", parts, self._float_names)


def _float_at(index: int) -> property:
    def write(state: State, value: float) -> None:
        state._floats[index] = value

    return property(lambda state: state._floats[index], write)


# In compiled code a state is a pointer to a struct of its parts, which ends with a pointer to its floats.
# Passed by value, a large state would be hundreds of arguments in every call, which are slow to compile.


class _StateType(types.Type):
    def __init__(self, name: str, parts: tuple[tuple[str, Any], ...], floats: tuple[str, ...]) -> None:
        self.parts, self.floats = parts, floats
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.parts, self.floats


@register_model(_StateType)
class _StateModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _StateType) -> None:
        members = [part for _, part in kind.parts] + [types.CPointer(types.float64)]
        struct = ir.LiteralStructType([manager.lookup(each).get_value_type() for each in members])
        super().__init__(manager, kind, struct.as_pointer())


@infer_getattr
class _StateFields(AttributeTemplate):
    key = _StateType

    def generic_resolve(self, kind: _StateType, name: str) -> Any:  # type: ignore[override]
        return types.float64 if name in kind.floats else dict(kind.parts).get(name)


def _member(builder: Any, state: Any, index: int) -> Any:
    """No member ever changes. LLVM is told so for each of its fields, or it would load them anew in loops."""

    def load(*path: int) -> Any:
        address = cgutils.gep_inbounds(builder, state, 0, *path)
        kind = address.type.pointee
        if isinstance(kind, ir.Aggregate):
            value = kind(ir.Undefined)
            for each in range(len(kind.elements)):
                value = builder.insert_value(value, load(*path, each), each)
            return value
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    return load(index)


def _address(builder: Any, kind: _StateType, state: Any, name: str) -> Any:
    if name not in kind.floats:
        raise TypeError(f"{kind}.{name} is not a float, so a kernel can change it only in place")
    return cgutils.gep_inbounds(builder, _member(builder, state, len(kind.parts)), kind.floats.index(name))


@lower_getattr_generic(_StateType)
def _get(context: Any, builder: Any, kind: _StateType, state: Any, name: str) -> Any:
    if name in kind.floats:
        return builder.load(_address(builder, kind, state, name))
    return _member(builder, state, list(dict(kind.parts)).index(name))


@lower_setattr_generic(_StateType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    builder.store(args[1], _address(builder, signature.args[0], args[0], name))


@unbox(_StateType)
def _unbox(kind: _StateType, state: Any, c: Any) -> NativeValue:
    """The struct lies in a bytes object, since an invariant load needs memory that is never written.

    On the stack it would have to be written first, and LLVM would be free to move the loads before that.
    """
    natives, failed = [], cgutils.false_bit
    floats = types.float64[::1]
    for name, part in *kind.parts, ("_floats", floats):
        value = c.pyapi.object_getattr_string(state, name)
        natives.append(c.unbox(part, value))
        c.pyapi.decref(value)  # the state itself keeps it alive
        failed = c.builder.or_(failed, natives[-1].is_error)
    members = [native.value for native in natives]
    members[-1] = c.context.make_array(floats)(c.context, c.builder, members[-1]).data
    draft = cgutils.alloca_once_value(c.builder, cgutils.make_anonymous_struct(c.builder, members))
    frozen = c.pyapi.bytes_from_string_and_size(
        c.builder.bitcast(draft, c.pyapi.cstring), cgutils.sizeof(c.builder, draft.type)
    )
    failed = c.builder.or_(failed, cgutils.is_null(c.builder, frozen))
    address = cgutils.alloca_once_value(c.builder, c.pyapi.cstring(None))
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.pyapi.bytes_as_string(frozen), address)

    def release() -> None:
        c.pyapi.decref(frozen)
        for native in natives:
            if native.cleanup:
                native.cleanup()

    return NativeValue(c.builder.bitcast(c.builder.load(address), draft.type), failed, release)
