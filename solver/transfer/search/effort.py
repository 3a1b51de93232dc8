"""What each `solver.effort` buys."""

import math
from dataclasses import dataclass

from solver.transfer.guesses.outlook import Outlook
from solver.transfer.search.starts import MOST_MIXED_REVOLUTIONS, MOST_UNAVERAGED_REVOLUTIONS, RUGGED_STARTS, start_work

# The starts that normal effort finishes, up to so many revolutions. Beyond, one burn more or less hardly matters.
NORMAL_STARTS = ((MOST_MIXED_REVOLUTIONS, 3), (MOST_UNAVERAGED_REVOLUTIONS, 2), (math.inf, 1))
NORMAL_WORK = 2.0  # times the most that one start may take
THOROUGH_FACTOR = 3
LONE_WORK = 3.0  # a search that ends within this loses more by sending its steps away than it gains


@dataclass(frozen=True)
class Effort:
    starts: int  # at most, from the impulses and again from the spirals
    work: float  # for each of the usual starts together, the diagnosis, and the spare starts
    near_impulses: float  # the search stops at a plan within this multiple of the impulsive delta-v
    witnesses: int  # or when this many kinds of guess have reached its best plan
    compared: int  # the averaged solutions to compare before the first is unrolled
    least_spiral_rad: float = 1.5  # for least time, an engine that needs less than this is too strong for a spiral
    tries_neighbours: bool = True
    stops_at_drift: bool = True  # at a plan that spends its propellant only on going to a drift orbit and back
    spares: int = 8  # starts tried one at a time while nothing has flown
    lone_work: float = LONE_WORK  # that is done before spare cores may take steps of the search

    @property
    def spreads_after(self) -> float:
        """The steps of a single start depend on each other, so another core would gain nothing."""
        return self.lone_work if self.starts > 1 else math.inf


def effort_for(outlook: Outlook, name: str) -> Effort:
    starts = next(count for most, count in NORMAL_STARTS if outlook.revolutions <= most)
    work = NORMAL_WORK * start_work(outlook)
    if name == "quick":
        return Effort(1, work, near_impulses=1.05, witnesses=1, compared=1, tries_neighbours=False)
    if name == "thorough":
        starts, work = THOROUGH_FACTOR * starts, THOROUGH_FACTOR**2 * work
        return Effort(
            starts,
            work,
            near_impulses=1.0002,
            witnesses=starts + 2,
            compared=4,
            least_spiral_rad=0.0,
            stops_at_drift=False,
            lone_work=0.0,
        )
    if outlook.is_rugged:
        return Effort(RUGGED_STARTS, work, near_impulses=1.003, witnesses=RUGGED_STARTS, compared=1)
    compared = len(outlook.likely_routes) if starts == 1 else 1
    return Effort(starts, work, near_impulses=1.003, witnesses=2, compared=compared)
