"""Loads the packages `solver` and `app` from beside this one.

Python looks in a script's own folder first, and many a folder has a `solver.py` or an `app.py`.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

ROOT = Path(__file__).parents[1]


def load_own(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(ROOT)])
    if spec is None or spec.loader is None or spec.origin is None:
        return  # Bundled in some other way, which the usual import knows better.
    if name not in sys.modules:
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    elif Path(getattr(sys.modules[name], "__file__", None) or "").resolve() != Path(spec.origin).resolve():
        raise ImportError(f"thrustarc has a package named {name}, but {sys.modules[name]} has that name. Rename yours.")


load_own("solver")
load_own("app")
