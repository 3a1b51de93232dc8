"""Reads a request in each form that a caller may give, with the service's own parser."""

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from solver.request import schema
from solver.request.decoding import read_json
from solver.request.validation import WHOLE_REQUEST, refusal

FilePath = str | os.PathLike[str]
RequestLike = Mapping[str, Any] | FilePath | schema.Request


class Request(schema.Request):
    """One transfer to solve, checked as it is made. Each section, such as `spacecraft`, is given as a dict."""

    def __init__(self, **fields: Any) -> None:
        # Parsed first, so that a fault is a RequestError and not pydantic's own.
        super().__init__(**dict(read_transfer(fields)))


def read_transfer(request: RequestLike) -> schema.Request:
    return schema.parse_request(_decoded(request))


def read_trade(request: RequestLike) -> schema.TradeRequest:
    return schema.parse_trade_request(_decoded(request))


def _decoded(request: RequestLike) -> object:
    if isinstance(request, Mapping | schema.Request):
        return _plain(request)
    if not isinstance(request, str | os.PathLike):
        kind = type(request).__name__
        advice = " For several, use solve_many." if isinstance(request, list | tuple) else ""
        raise refusal(WHOLE_REQUEST, f"Give a dict, a file's path or a thrustarc.Request, not {kind}.{advice}")
    if isinstance(request, str) and request.lstrip().startswith("{") and '"' in request:
        raise refusal(WHOLE_REQUEST, "This text is JSON, not a file's path. Give json.loads(text).")
    return read_json(read_file(request, WHOLE_REQUEST))


def read_file(path: FilePath, field: str) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise refusal(field, f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _plain(value: object) -> object:
    """Convert Python's and NumPy's containers and numbers to those of JSON."""
    if isinstance(value, BaseModel):  # It is checked again, since `model_copy` checks nothing.
        return {name: _plain(item) for name, item in value if item is not None}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if type(value) is date or isinstance(value, np.datetime64):
        return str(value)
    # No subclass of an array, which may carry a unit, and no time span, whose bare number may be nanoseconds.
    if (type(value) is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufU":
        return value.tolist()
    return value
