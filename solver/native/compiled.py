"""The few loops that are too slow in Python. Numba compiles them at their first use, and keeps the code on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """It rounds as Python would, and a division by zero gives an infinity, as in NumPy."""
    return _compiled(loop, fastmath=False)


def compiled_sums(loop: Loop) -> Loop:
    """Free to add in any order, so that several terms are taken at once."""
    return _compiled(loop, fastmath={"reassoc", "contract"})


def _compiled(loop: Loop, **options: Any) -> Loop:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Loop, numba.njit(cache=True, **options)(loop))
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return cast(Loop, numba.njit(**options)(loop))
