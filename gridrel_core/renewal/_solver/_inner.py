"""`inner`, for the functions that only compiled code calls.

Numba optimises a function and makes its machine code together with all that it calls, so a helper
four calls deep is built five times. Here it is only translated, and built once, with the function
that Python calls. That takes Numba's private parts, so an untried version goes the long way.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TRIED_VERSIONS = {(0, 68)}

# Numba compiles a helper again for each constant that it is given, unless that passes through this.
any_int = cast(Callable[[int], int], np.intp)


def _only_translating() -> Any:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    def do_nothing(library: Any) -> None: ...

    def mark_finished(library: Any) -> None:
        library._finalized = True

    steps = {"_optimize_final_module": do_nothing, "_finalize_final_module": mark_finished}
    unbuilt = type("Unbuilt", (JITCodeLibrary,), steps)

    def compile_extra(compiler: Any, function: Callable[..., Any]) -> Any:
        context, compiler.state.flags.no_compile = compiler.state.targetctx, True
        compiler.state.library = unbuilt(context.codegen(), function.__name__)
        collecting = gc.isenabled()
        gc.disable()  # It would spend an eighth of the time, and find little.
        try:
            result = cast(Any, Compiler).compile_extra(compiler, function)
        finally:
            if collecting:
                gc.enable()
        key = bytearray().clear  # Numba files the code under any built-in function.
        context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)

    return type("OnlyTranslating", (Compiler,), {"compile_extra": compile_extra})


def inner(function: _Function) -> _Function:
    """Compile a helper into its callers, whose cache then holds it."""
    options: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if numba.version_info.short in _TRIED_VERSIONS:
        options |= {"pipeline_class": _only_translating(), "no_rewrites": True}
    return cast(_Function, numba.njit(**options)(function))
