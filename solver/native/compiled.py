"""Decorators by which Numba compiles a slow loop at its first use, and caches the code on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from solver.native import warn_of_fallback

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop, **options: Any) -> Loop:
    """Compile a loop so that it rounds as Python does, and divides by zero as NumPy does."""
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Loop, numba.njit(cache=True, **options)(loop))
    except RuntimeError:
        warn_of_fallback("Numba cannot write its cache, so each process compiles afresh. Set NUMBA_CACHE_DIR.")
        return cast(Loop, numba.njit(**options)(loop))


def compiled_sums(loop: Loop) -> Loop:
    """Compile a loop whose sums may be reordered for vector instructions. Its last bits depend on the processor."""
    return compiled(loop, fastmath={"reassoc", "contract"})
