"""First paths for the stages to improve. A guess yields its starts likeliest first."""

from collections.abc import Callable, Iterator

from solver.transfer.guesses import averaged, chained, energy, impulsive, propagated
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.problem.candidate import Start

GUESSES: dict[str, Callable[[Outlook], Iterator[Start]]] = {
    "impulsive": impulsive.starts,
    "energy": energy.starts,
    "averaged": averaged.starts,
    "propagated": propagated.starts,
    "chained": chained.starts,
}
