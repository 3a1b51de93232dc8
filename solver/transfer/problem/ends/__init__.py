"""What an orbit of the request asks of the solver's elements at one end of the transfer."""

from collections.abc import Callable, Sequence

from solver.astro.equinoctial import Place
from solver.astro.orbit import Orbit
from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.anomaly import anomaly_rows
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.plane import plane_rows
from solver.transfer.problem.ends.shape import shape_rows
from solver.transfer.problem.ends.size import size_rows
from solver.transfer.problem.transfer import Transfer

Condition = Callable[[End], Sequence[Constraint]]  # no rows if the orbit does not ask for it, or fixes it outright

CONDITIONS: tuple[Condition, ...] = (size_rows, plane_rows, shape_rows, anomaly_rows)


def condition_rows(transfer: Transfer, orbit: Orbit, place: Place, rounding: float) -> list[Constraint]:
    """All that `fixed_elements` leaves."""
    end = End(transfer, orbit, place, rounding)
    return [row for condition in CONDITIONS for row in condition(end)]
