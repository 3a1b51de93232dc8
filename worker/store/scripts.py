"""Loads the Lua scripts through which the store is read and changed."""

from importlib.resources import files


def script_source(name: str) -> str:
    """Return the script `lua/NAME.lua`, with the parts that all scripts share put before its body."""
    folder = files("worker.store") / "lua"
    source = (folder / f"{name}.lua").read_text()
    # A script that writes declares its flags in its first line, which must stay first.
    flags, body = source.split("\n", 1) if source.startswith("#!") else ("", source)
    return "\n".join([flags, (folder / "rights.lua").read_text(), (folder / "prelude.lua").read_text(), body])
