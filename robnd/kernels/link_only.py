"""Compiles a function that only other kernels call, without making machine code for it.

numba optimises each function together with all that it calls, and makes machine code of that, at
every level of a chain of calls. Only the outermost result ever runs, and the rest took half of
the time to compile.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """The caller's module is optimised with this one in it."""

    def _finalize_final_module(self) -> None:
        """Callers get the whole module, and the engine only the variables that numba sets."""
        self._finalized = True
        self._get_module_for_linking()
        names = [found.name for found in self._final_module.global_variables]
        lines = [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
        self._final_module = binding.parse_assembly("\n".join(lines))
        super()._finalize_final_module()


class LinkOnlyCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "helper")
