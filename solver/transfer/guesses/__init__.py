"""First paths for the stages to improve. A guess takes a context and yields its starts, likeliest first."""

from collections.abc import Callable, Iterator

from solver.transfer.candidate import Start
from solver.transfer.guesses import averaged, chained, drift, energy, impulsive, propagated, tangential
from solver.transfer.guesses.context import GuessContext

GUESSES: dict[str, Callable[[GuessContext], Iterator[Start]]] = {
    "impulsive": impulsive.starts,
    "drift": drift.starts,
    "energy": energy.starts,
    "averaged": averaged.starts,
    "propagated": propagated.starts,
    "chained": chained.starts,
    "tangential": tangential.starts,
}
