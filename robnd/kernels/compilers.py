"""numba's compiler with less work for LLVM, as a first run waits for it.

numba optimises each function together with all that it calls, and makes machine code of that, at
every level of a chain of calls. Only the outermost result ever runs, so here a helper gets neither.
A kernel is optimised once. Its loops are not unrolled, as it runs no faster if they are.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                builder = self._pass_builder(level=1)
                passes = builder.getFunctionPassManager()
                passes.add_refprune_pass()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        builder = self._pass_builder(level=2)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _pass_builder(self, level: int) -> Any:
        options = binding.create_pipeline_tuning_options(speed_level=level)
        options.loop_vectorization = True
        options.slp_vectorization = False
        options.loop_unrolling = False
        return binding.create_pass_builder(self._codegen._tm, options)


class _HelperLibrary(_KernelLibrary):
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


class KernelCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class HelperCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")
