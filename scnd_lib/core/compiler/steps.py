"""Those steps of numba's compiler that a kernel needs.

A kernel has no closures, ``with`` blocks, exceptions or expressions on whole arrays, so the steps
for those are left out.
"""

from functools import cache
from typing import Any

from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass

from scnd_lib.core.compiler.lowering import ShortLower


class _Remembering:
    """numba's rules for types, asked each question once. Inference asks again until all settle."""

    def __init__(self, rules: Any) -> None:
        self._rules = rules
        self._call = cache(lambda function, given: rules.resolve_function_type(function, given, {}))
        self.resolve_getattr = cache(rules.resolve_getattr)
        self.resolve_setitem = cache(rules.resolve_setitem)

    def resolve_function_type(self, function: Any, given: Any, keywords: Any) -> Any:
        if keywords:
            return self._rules.resolve_function_type(function, given, keywords)
        return self._call(function, tuple(given))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rules, name)


_remembering = cache(_Remembering)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(typed_passes.NopythonTypeInference):
    _name = "scnd_inference"

    def run_pass(self, state: Any) -> Any:
        rules, state.typingctx = state.typingctx, _remembering(state.typingctx)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = rules


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "scnd_lowering"
    lowering_class = ShortLower


_STEPS = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    _Inference,
    typed_passes.PreLowerStripPhis,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class PartCompiler(compiler.CompilerBase):
    """Turns a function into LLVM code."""

    def define_pipelines(self) -> list[PassManager]:
        """Return the one list of steps."""
        steps = PassManager("kernel")
        for step in _STEPS:
            steps.add_pass(step)
        steps.finalize()
        return [steps]
