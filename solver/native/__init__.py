"""Ways to run numerical code at compiled speed. They know nothing of orbits or of optimal control."""

import logging
from functools import cache


@cache
def warn_of_fallback(message: str) -> None:
    """Log, once in each process, that a slower method stands in for a fast one."""
    logging.getLogger(__name__).warning(message)
