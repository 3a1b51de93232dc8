"""Scalar functions and vector algebra for numbers, arrays and CasADi symbols alike. It does not load CasADi."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Scalar = Any
Vector = Sequence[Scalar]
TINY_SQUARE = 1e-30  # Added under a square root, it gives a zero vector's length a derivative.


def _either(name: str) -> Callable[..., Scalar]:
    def function(*values: Scalar) -> Scalar:
        is_symbolic = any(type(value).__module__.startswith("casadi") for value in values)
        return getattr(sys.modules["casadi"] if is_symbolic else np, name)(*values)

    return function


exp, sin, cos, asin, atan2, fmin, fmax = map(_either, ("exp", "sin", "cos", "asin", "atan2", "fmin", "fmax"))


def dot(one: Vector, other: Vector) -> Scalar:
    return sum(a * b for a, b in zip(one, other, strict=True))


def cross(a: Vector, b: Vector) -> list[Scalar]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def mix(weights: Vector, vectors: Sequence[Vector]) -> list[Scalar]:
    """Return the weighted sum of the vectors."""
    return [dot(weights, components) for components in zip(*vectors, strict=True)]


def length(vector: Vector) -> Scalar:
    return (dot(vector, vector) + TINY_SQUARE) ** 0.5


def unit(vector: Vector) -> list[Scalar]:
    size = length(vector)
    return [component / size for component in vector]


def plane_axes(h: Scalar, k: Scalar) -> list[list[Scalar]]:
    """Return the unit vectors at true longitudes of 0 and 90°, and the normal, from the equinoctial h and k."""
    scale = 1 / (1 + h * h + k * k)
    axes = [
        [1 + h * h - k * k, 2 * h * k, -2 * k],
        [2 * h * k, 1 - h * h + k * k, 2 * h],
        [2 * k, -2 * h, 1 - h * h - k * k],
    ]
    return [[scale * component for component in axis] for axis in axes]
