"""Draws starts from guesses, and takes them through the burn stage."""

import itertools
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from solver.transfer.candidate import Candidate, Start
from solver.transfer.guesses.context import GuessContext
from solver.transfer.guesses.turns import in_turn
from solver.transfer.stages.burns import with_burns
from solver.transfer.stages.statement import with_problem, without_problem


class NamedStart(NamedTuple):
    guess: str
    start: Start


class Sources:
    """Keeps each guess's place among its starts for one context, so that none is drawn twice."""

    def __init__(self, context: GuessContext, guesses: Mapping[str, Callable[[Any], Iterator[Start]]]) -> None:
        self._context, self._guesses = context, guesses
        self._open: dict[str, Iterator[NamedStart]] = {}

    def __getitem__(self, order: str) -> Iterator[NamedStart]:
        """Return the starts that are left of one guess, or of several in the order of their names."""
        if order not in self._open:
            self._open[order] = self._in_order(order.split()) if " " in order else self._of_one(order)
        return self._open[order]

    def put_back(self, order: str, starts: list[NamedStart]) -> None:
        self._open[order] = itertools.chain(starts, self[order])

    def _in_order(self, names: list[str]) -> Iterator[NamedStart]:
        for name in names:
            yield from itertools.islice(self[name], 1)
        yield from in_turn(*(self[name] for name in dict.fromkeys(names)))

    def _of_one(self, name: str) -> Iterator[NamedStart]:
        monitor = self._context.monitor
        starts = monitor.attempt(partial(self._guesses[name], self._context)) or iter(())
        while (start := monitor.attempt(partial(next, starts, None))) is not None:
            yield NamedStart(name, start)


def finished(context: GuessContext, named: NamedStart) -> Candidate | None:
    """Take a start through the burn stage. Return None if it fails, or takes more than its share of work."""
    return context.monitor.attempt(partial(_finish, context, named), context.start_work)


def each_finished(context: GuessContext, batch: list[NamedStart]) -> Generator[Candidate | None, None, None]:
    """Yield what `finished` gives for each start, with idle cores taking a share of a batch of several."""

    def finish_as_data(named: NamedStart) -> Candidate | None:
        found = _finish(context, named)
        return found and without_problem(found)

    if len(batch) == 1:
        yield finished(context, batch[0])
        return
    steps = [partial(finish_as_data, named) for named in batch]
    with closing(context.monitor.attempt_each(steps, context.start_work)) as found:
        yield from (candidate and with_problem(candidate) for candidate in found)


def _finish(context: GuessContext, named: NamedStart) -> Candidate | None:
    candidate = named.start()
    if candidate is None or not candidate.arrives:
        return None
    with context.monitor.stage("burns") as settings:
        return with_burns(replace(candidate, guess=named.guess), settings)
