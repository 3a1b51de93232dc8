"""Loads the Lua scripts through which the store is read and changed."""

from functools import cache
from importlib.resources import files


@cache
def script_source(name: str) -> str:
    """Return the script `lua/NAME.lua`, with the parts that all scripts share put before its body."""
    folder = files("worker.store") / "lua"
    # The line that declares the script's flags must stay first.
    flags, body = (folder / f"{name}.lua").read_text().split("\n", 1)
    return "\n".join([flags, (folder / "rights.lua").read_text(), (folder / "prelude.lua").read_text(), body])
