"""The options with which Numba compiles kernels and helpers, including two changes to its compiler.

1. A helper stays LLVM code until it is linked into a kernel. Numba would optimize it together with all that it calls,
   and make machine code of that, once for every level of calls. Leaving this to the kernel saves up to half the time.
2. A kernel hands its result to Python without running Python code. Numba would unpickle the class of each array there,
   and an exception from a signal handler at that moment ends in SystemError, or in a crash.

Both changes rely on Numba's internals. If those differ from what is expected, the standard compiler is used.
"""

from functools import partial
from typing import Any

import numba

_LAST_TRIED = (0, 68)  # the latest release of Numba with which the changes were tested


def _pipelines() -> tuple[type, type]:
    """Return the compiler classes for kernels and for helpers."""
    from numba.core import codegen, compiler, pythonapi

    class Library(codegen.JITCodeLibrary):  # type: ignore[misc]
        """Holds a helper's LLVM code, and neither optimizes it nor makes machine code of it."""

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class HelperPipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            context = self.state.targetctx = self.state.targetctx.subtarget()
            self.state.library = Library(context.codegen(), function.__qualname__)
            # Numba uses the executable only as a key, so any new built-in function will do.
            context.get_executable = lambda library, description, environment: [].clear
            return super().compile_extra(function)

    class Boxing(pythonapi.PythonAPI):  # type: ignore[misc]
        """Takes a class from the kernel's constants, where Numba would pickle it and unpickle it at once."""

        constants = pickled = original = None

        def get_env_manager(self, *arguments: Any) -> Any:
            self.constants = super().get_env_manager(*arguments)
            return self.constants

        def serialize_object(self, original: Any) -> Any:
            self.original, self.pickled = original, super().serialize_object(original)
            return self.pickled

        def unserialize(self, pickled: Any) -> Any:
            if self.constants is None or pickled is not self.pickled:
                return super().unserialize(pickled)
            constant = self.constants.read_const(self.constants.add_const(self.original))
            self.incref(constant)
            return constant

    class KernelPipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            context = self.state.targetctx = self.state.targetctx.subtarget()
            context.get_python_api = partial(Boxing, context)
            return super().compile_extra(function)

    for cls in (Library, HelperPipeline, Boxing, KernelPipeline):
        for name, member in vars(cls).items():
            if callable(member):
                getattr(cls.__base__, name)  # raises if Numba lacks a method that is overridden here
    return KernelPipeline, HelperPipeline


def _options() -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Return the options for kernels, for helpers, and for allocating helpers."""
    plain = {"error_model": "numpy"}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return plain, plain, plain

    def known(**options: bool) -> dict[str, Any]:
        return plain | {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}

    kernel = known(no_cfunc_wrapper=True)
    helper, allocating = (known(no_cfunc_wrapper=True, _nrt=counted) for counted in (False, True))
    try:
        if numba.version_info.short <= _LAST_TRIED:
            kernel["pipeline_class"], helper["pipeline_class"] = _pipelines()
            allocating["pipeline_class"] = helper["pipeline_class"]
    except (AttributeError, ImportError, TypeError):
        pass
    return kernel, helper, allocating


KERNEL_OPTIONS, HELPER_OPTIONS, ALLOCATING_OPTIONS = _options()
