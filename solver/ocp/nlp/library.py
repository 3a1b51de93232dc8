"""IPOPT's shared library, which CasADi's wheel holds, and the C types that pass to and from it."""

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
    ca.load_nlpsol("ipopt")  # CasADi knows where the libraries are that it needs.
    patterns = "libipopt.so.?", "libipopt.?.dylib", "libipopt-?.dll"
    shipped = (str(path) for pattern in patterns for path in Path(ca.__file__).parent.glob(pattern))
    if (name := next(shipped, None) or ctypes.util.find_library("ipopt")) is None:
        raise ImportError("IPOPT's library was not found. Install CasADi with pip, since its wheel holds it.")
    return ctypes.CDLL(name)


def view(address: int, count: int, kind: type = np.float64) -> Any:
    """An array over IPOPT's own memory."""
    memory: Any = (ctypes.c_char * (count * np.dtype(kind).itemsize)).from_address(address) if count else bytearray()
    return np.frombuffer(memory, kind)


class Callbacks:
    """Makes the functions that IPOPT calls. An exception cannot pass through it, so the first is kept for later."""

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
