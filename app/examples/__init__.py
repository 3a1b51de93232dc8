"""The example requests, by the stem of their file, the quickest to try first."""

import json
from pathlib import Path
from typing import Any

FIRST = "leo-to-geo"

# A wheel carries the folder inside this package; a checkout has it at the top.
_SHIPPED = Path(__file__).with_name("requests")
_FOLDER = _SHIPPED if _SHIPPED.is_dir() else Path(__file__).parents[2] / "examples"

EXAMPLES: dict[str, dict[str, Any]] = {
    path.stem: json.loads(path.read_bytes())
    for path in sorted(_FOLDER.glob("*.json"), key=lambda path: (path.stem != FIRST, path.stem))
}
