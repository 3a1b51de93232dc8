"""First paths for the stages to improve. A guess yields its starts likeliest first, and None for one that failed."""

from collections.abc import Callable, Iterator

from solver.transfer.guesses import averaged, chained, energy, propagated
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.problem.candidate import Candidate

GUESSES: dict[str, Callable[[Outlook], Iterator[Candidate | None]]] = {
    "energy": energy.starts,
    "averaged": averaged.starts,
    "propagated": propagated.starts,
    "chained": chained.starts,
}
