"""Optimise a kernel once, together with the kernels that it calls.

Left to itself, numba optimises every function, gives it two wrappers and makes its machine code. It
then does all that again inside each caller, and once more for each constant argument. Here a
function is only translated, into a *part*. A kernel that Python calls is a *whole*: its parts and
one wrapper, which are optimised in a single pass.
"""

import gc
import inspect
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from scnd_lib.core.compiler.references import referred
from scnd_lib.core.compiler.steps import PartCompiler


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leave each function as it is, since the whole is optimised."""
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    """LLVM code that is neither optimised nor made into machine code."""

    def finalize(self) -> None:
        self._finalized = True

    def needs(self) -> list[Any]:
        """Return this part, and each library that it calls, directly or not."""
        found = [self]
        for each in dict.fromkeys(self._linking_libraries):
            found += each.needs() if isinstance(each, _Part) else [each]
        return list(dict.fromkeys(found))


class _Whole(_Library):
    """A wrapper for Python, and the parts that it needs."""

    def add_ir_module(self, wrapper: Any) -> None:
        for function in wrapper.functions:
            if not function.is_declaration:  # it only unpacks arguments, and is very long
                function.attributes.add("noinline")
                function.attributes.add("optnone")
                self._wrapper = function.name
        super().add_ir_module(wrapper)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self._wrapper:
                function.linkage = "internal"  # LLVM may then drop the arguments that it ignores
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_unrolling = False  # it nearly doubles this work, and our loops are short
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(self._final_module, passes)


@cache
def _translated(function: FunctionType, arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.error_model, flags.nrt = "numpy", False
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    part = _Part(target.codegen(), function.__qualname__)
    return compiler.compile_extra(
        typing, target, function, arguments, None, flags, {}, part, PartCompiler
    )


def as_part(function: FunctionType) -> Any:
    """Return an intrinsic that calls a function's part."""

    def typed(_: Any, *arguments: Any) -> Any:
        part = _translated(function, arguments)

        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([part.library])
            return context.call_internal(builder, part.fndesc, signature, values)

        return part.signature, call

    context = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = inspect.signature(function).parameters.values()
    vars(typed)["__signature__"] = inspect.Signature([context, *parameters])
    typed.__name__ = function.__name__
    return intrinsic(typed)


class WholeCompiler(compiler.CompilerBase):
    """Makes the machine code of a kernel that Python calls."""

    def compile_extra(self, function: FunctionType) -> Any:
        """Compile with the collector paused: it would scan numba's many objects over and over."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return self._whole(function)
        finally:
            if collecting:
                gc.enable()

    def _whole(self, function: FunctionType) -> Any:
        part = _translated(function, tuple(map(referred, self.state.args)))
        target, described = part.target_context, part.fndesc
        whole = _Whole(target.codegen(), function.__qualname__)
        whole.enable_object_caching()
        for library in part.library.needs():
            whole.add_linking_library(library)
        with target.push_code_library(whole):
            target.create_cpython_wrapper(
                whole, described, part.environment, part.call_helper, release_gil=True
            )
        entry = target.get_executable(whole, described, part.environment)
        signature = part.signature.replace(args=self.state.args)
        return part._replace(library=whole, entry_point=entry, signature=signature)
