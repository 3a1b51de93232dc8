"""Takes starts from several sources by turns."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def in_turn(*sources: Iterable[Item]) -> Iterator[Item]:
    """Yield one item from each until all are spent. None is drawn before it is asked for, since it may cost a solve."""
    waiting = deque(iter(source) for source in sources)
    while waiting:
        source = waiting.popleft()
        for item in itertools.islice(source, 1):
            waiting.append(source)
            yield item
