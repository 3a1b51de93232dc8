"""Elementary functions of a number, an array or a CasADi symbol alike. It does not load CasADi."""

import sys
from collections.abc import Callable

import numpy as np

from solver.astro.vectors import Scalar


def _either(name: str) -> Callable[..., Scalar]:
    def function(*values: Scalar) -> Scalar:
        is_symbolic = any(type(value).__module__.startswith("casadi") for value in values)
        return getattr(sys.modules["casadi"] if is_symbolic else np, name)(*values)

    return function


exp, sin, cos, asin, atan2 = map(_either, ("exp", "sin", "cos", "asin", "atan2"))
fmin, fmax = _either("fmin"), _either("fmax")
