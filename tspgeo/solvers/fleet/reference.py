"""What the fleet's kernels add to numba, above all a named tuple that is passed as one pointer.

numba passes each array as about eight arguments, so a `State` takes over a hundred. That makes
calls slow, and compiling too.
"""

from __future__ import annotations

from typing import Any

from numba.core import cgutils, ir, rewrites, types
from numba.core.datamodel import models
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, register_model

from tspgeo.solvers.compiling import Function, subroutine


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        field = kind.target.types[kind.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    is_nested = isinstance(kind.target.types[index], types.BaseNamedTuple)
    return field if is_nested else builder.load(field)


def _reference(typing_context: Any, target: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), store


by_reference: Any = intrinsic(_reference)
"""In a kernel: a stand-in for a named tuple, with the same fields. It lasts until the return."""


def _copy(typing_context: Any, target: Any, source: Any) -> Any:
    def copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        size = context.get_constant(types.intp, target.size)
        cgutils.raw_memcpy(builder, arguments[0], arguments[1], size, 1)
        return context.get_dummy_value()

    return types.none(target, source), copy


copy_record: Any = intrinsic(_copy)
"""In a kernel: copy the second record to the first. An assignment compiles to a move of each byte,
which is very slow to compile."""


def outlined(function: Function) -> Function:
    """A `subroutine` that stays a call, even from an `inlined` function.

    numba would inline it there too, and the search would then take minutes to compile.
    """
    compiled: Any = subroutine(function)
    compiled.targetoptions["forceinline"] = False
    return compiled


class _ClassConstants(rewrites.Rewrite):
    """Replace a constant of the first argument's class, such as `state.walks`, by its value.

    numba then drops the branches that cannot run, before it spends any time on compiling them.
    """

    def __init__(self, pipeline: Any) -> None:
        first = pipeline.args[0] if pipeline.args else None
        self._own = vars(first.target.instance_class) if isinstance(first, _Reference) else {}

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        self._block, self._found = block, []
        for step in block.find_insts(ir.Assign) if self._own else []:
            value = step.value
            is_field = isinstance(value, ir.Expr) and value.op == "getattr"
            if is_field and value.value.name == function.arg_names[0]:
                self._found += [step] * isinstance(self._own.get(value.attr), bool)
        return bool(self._found)

    def apply(self) -> Any:
        for step in self._found:
            step.value = ir.Const(self._own[step.value.attr], step.loc)
        return self._block


rewrites.register_rewrite("before-inference")(_ClassConstants)
