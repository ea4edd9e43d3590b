"""A Numba pipeline for functions that only compiled code calls.

Numba optimizes each function together with all that it calls, and makes machine code of the lot. For a helper that is
wasted, once for every level of calls, since the kernel at the top does it all again. Here a helper stays LLVM code
until it is linked into a kernel, which saves up to half of a compile. That takes Numba's internals, so a release of
Numba that it has not been tried with gets the standard pipeline.
"""

from typing import Any

import numba
from numba.core import codegen, compiler

_LAST_TRIED = (0, 68)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnly(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        self.state.library = _Library(context.codegen(), function.__qualname__)
        context.get_executable = lambda library, description, environment: [].clear  # any new built-in, as a key
        return super().compile_extra(function)


HELPER_PIPELINE = _LinkOnly if numba.version_info.short <= _LAST_TRIED else compiler.Compiler
