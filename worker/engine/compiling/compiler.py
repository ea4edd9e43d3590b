"""Telling Numba about the engine's kernels and helpers. Importing this module does that."""

from functools import cache
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import event
from numba.extending import lower_builtin, overload, register_jitable, type_callable

from cutstream.worker.engine.compiling.code_cache import CodeCache
from cutstream.worker.engine.compiling.helpers import IMPLEMENTATIONS, AnyFunction, Role, for_each_declared, prefetch
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.pipeline import ALLOCATING_OPTIONS, HELPER_OPTIONS, KERNEL_OPTIONS
from cutstream.worker.engine.compiling.polling import emit_poll
from cutstream.worker.engine.compiling.progress import PROGRESS


def _register_for_loading(function: AnyFunction, role: Role) -> None:
    if role is Role.KERNEL:
        _register_kernel(function)
    elif role is Role.C_FUNCTION:
        _register_c_function(function)


def _register_for_compiling(function: AnyFunction, role: Role) -> None:
    if role is Role.POLYMORPHIC:
        _register_polymorphic(function)
    elif role in (Role.HELPER, Role.ALLOCATING_HELPER):
        register_jitable(**(HELPER_OPTIONS if role is Role.HELPER else ALLOCATING_OPTIONS))(function)


@cache
def _prepare_compiling() -> None:
    """Register the helpers. A process that only loads machine code from disk is spared that."""
    for_each_declared(_register_for_compiling)


def _register_kernel(call: Any) -> None:
    function = call.kernel.function
    dispatcher = numba.njit(nogil=True, **KERNEL_OPTIONS)(function)
    if CodeCache.can_replace(getattr(dispatcher, "_cache", None)):
        dispatcher._cache = CodeCache(function, (numba.__version__, numba.config.BOUNDSCHECK))
    call.kernel.dispatcher = dispatcher
    call._numba_type_ = numba.typeof(dispatcher)  # lets other kernels call it


def _register_polymorphic(operation: AnyFunction) -> None:
    def choose(structure: Any, *arguments: Any) -> AnyFunction:
        return IMPLEMENTATIONS[operation][structure.instance_class]

    overload(operation, jit_options=HELPER_OPTIONS, strict=False)(choose)


def _register_c_function(call: Any) -> None:
    """Have kernels call it by a symbol of our own, so that their machine code can be kept on disk."""
    binding.add_symbol(call.symbol, call.address)
    call._numba_type_ = types.ExternalFunction(call.symbol, types.intp(*[types.intp] * call.count))


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    word, pointer, name = ir.IntType(32), ir.IntType(8).as_pointer(), "llvm.prefetch.p0"
    address = builder.bitcast(builder.gep(data, [index]), pointer)
    function_type = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    fetch = builder.module.globals.get(name) or ir.Function(builder.module, function_type, name)
    builder.call(fetch, [address, word(0), word(3), word(1)])  # for reading, into every level of cache, as data
    return context.get_dummy_value()


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        PROGRESS.start()
        _prepare_compiling()

    def on_end(self, ended: Any) -> None:
        PROGRESS.end()


type_callable(prefetch)(lambda context: lambda array, index: types.void)
lower_builtin(prefetch, types.Array, types.Integer)(_emit_prefetch)
type_callable(interrupted)(lambda context: lambda: types.boolean)
lower_builtin(interrupted)(lambda context, builder, signature, arguments: emit_poll(builder))
event.register("numba:compile", _CompileListener())
for_each_declared(_register_for_loading)
