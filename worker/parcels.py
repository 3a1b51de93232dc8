"""Packs a step of the search, or what it found, for another fork of the same process. No parcel goes further.

Equal steps pack to equal bytes, which therefore name them. A copy computes bit for bit as its original does.
"""

import copyreg
import io
import marshal
import pickle
import sys
from dataclasses import is_dataclass
from functools import cache, cached_property
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from solver.ocp.problem import Model
from solver.transfer.problem.recipes import RECIPES

PROTOCOL = 4  # A later one may leave an array's numbers unaligned.
PLAIN_MARSHAL = 2  # A later version's bytes depend on reference counts.


def packed(content: object) -> bytes:
    parcel = io.BytesIO()
    _Packer(parcel, PROTOCOL).dump(content)
    return parcel.getvalue()


def unpacked(parcel: bytes) -> Any:
    return pickle.loads(parcel)


class _Packer(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        kind: Any = type(item)
        if kind is np.ndarray and not (item.flags.c_contiguous or item.flags.f_contiguous):
            return _strided, (np.ascontiguousarray(item), item.strides)
        if kind is FunctionType and "<" in item.__qualname__:  # A closure or a lambda cannot be found by its name.
            return _taken_apart(item)
        if kind is Model and item in RECIPES:
            return RECIPES[item]
        if caches := _cached_names(kind):
            fields = {name: value for name, value in vars(item).items() if name not in caches}
            return copyreg.__newobj__, (kind,), fields  # type: ignore[attr-defined]
        return NotImplemented


@cache
def _cached_names(kind: type) -> frozenset[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items()) if is_dataclass(kind) else ()
    return frozenset(name for name, member in members if isinstance(member, cached_property))


def _strided(values: np.ndarray, strides: tuple[int, ...]) -> np.ndarray:
    """Laid out as the original was, since the layout decides the order in which NumPy adds."""
    reaches = [stride * (count - 1) for stride, count in zip(strides, values.shape, strict=True)]
    memory = np.empty(sum(map(abs, reaches)) + values.itemsize, np.uint8)
    array = np.ndarray(values.shape, values.dtype, memory, -sum(min(reach, 0) for reach in reaches), strides)
    array[...] = values
    return array


def _taken_apart(function: FunctionType) -> tuple[Any, ...]:
    """What it closes over is filled in afterwards, as that may hold the function itself."""
    state = [cell.cell_contents for cell in function.__closure__ or ()], function.__defaults__, function.__kwdefaults__
    code = marshal.dumps(function.__code__, PLAIN_MARSHAL)
    return _function, (code, function.__globals__["__name__"]), state, None, None, _fill


def _function(marshalled: bytes, module: str) -> FunctionType:
    code: CodeType = marshal.loads(marshalled)
    return FunctionType(code, vars(sys.modules[module]), closure=tuple(CellType() for _ in code.co_freevars))


def _fill(function: FunctionType, state: tuple[Any, ...]) -> None:
    values, function.__defaults__, function.__kwdefaults__ = state
    for cell, value in zip(function.__closure__ or (), values, strict=True):
        cell.cell_contents = value
