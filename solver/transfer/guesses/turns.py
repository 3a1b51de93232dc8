"""Several sources of starts, asked by turns."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def in_turn(*sources: Iterable[Item]) -> Iterator[Item]:
    """One from each until all are spent. A start costs a solve or two, so none is made before it is asked for."""
    waiting = deque(iter(source) for source in sources)
    while waiting:
        source = waiting.popleft()
        for item in itertools.islice(source, 1):
            waiting.append(source)
            yield item
