"""Loads IPOPT's shared library from CasADi's wheel, and passes arrays and callbacks across its C interface."""

import ctypes
import ctypes.util
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

Address = ctypes.c_void_p


@cache
def ipopt() -> ctypes.CDLL:
    ca.load_nlpsol("ipopt")  # This loads the libraries on which IPOPT depends.
    patterns = "libipopt.so.?", "libipopt.?.dylib", "libipopt-?.dll"
    shipped = (str(path) for pattern in patterns for path in Path(ca.__file__).parent.glob(pattern))
    if (name := next(shipped, None) or ctypes.util.find_library("ipopt")) is None:
        raise ImportError("IPOPT's library was not found. Install CasADi with pip, since its wheel holds it.")
    return ctypes.CDLL(name)


def view(address: int, count: int, kind: type = np.float64) -> Any:
    """Return an array that shares IPOPT's memory at this address."""
    memory: Any = (ctypes.c_char * (count * np.dtype(kind).itemsize)).from_address(address) if count else bytearray()
    return np.frombuffer(memory, kind)


class Callbacks:
    """Wraps Python functions for IPOPT to call. An exception cannot cross C code, so the first is kept in `error`."""

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._kept_alive: list[Any] = []

    def make(self, function: Callable[..., Any], *argument_types: Any) -> Any:
        def guarded(*arguments: Any) -> bool:
            try:
                return function(*arguments) is not False
            except BaseException as error:
                self.error = self.error or error
                return False

        self._kept_alive.append(ctypes.CFUNCTYPE(ctypes.c_bool, *argument_types)(guarded))
        return self._kept_alive[-1]
