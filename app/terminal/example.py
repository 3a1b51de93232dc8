"""The command `example` prints an example request, or lists them all."""

import json

from app.examples import EXAMPLES
from app.reports.labels import one_line
from app.terminal import files
from app.terminal.failure import BAD_REQUEST, CommandError, plain_failures
from app.terminal.summary import wrapped
from solver.request.validation import nearest


@plain_failures()
def print_example(name: str | None) -> None:
    if name is None:
        width = max(map(len, EXAMPLES))
        files.show("".join(wrapped(x["name"], f"{key:<{width}}  ") + "\n" for key, x in EXAMPLES.items()))
        return
    key = one_line(name).lower().removesuffix(".json").replace("_", "-").replace(" ", "-")
    if key not in EXAMPLES:
        hint = f"The nearest is {near}; " if (near := nearest(key, EXAMPLES)) else ""
        raise CommandError(f"There is no example {name}. {hint}`thrustarc example` lists them all.", BAD_REQUEST)
    files.show(json.dumps(EXAMPLES[key], indent=2) + "\n")
