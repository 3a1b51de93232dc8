"""What a transfer minimises, and how that shapes its guesses."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from solver.astro.vectors import Scalar

if TYPE_CHECKING:
    from solver.transfer.problem.transfer import Transfer

MOST_THRUST_OVER_NEED = 8.0  # in the coarse stages; with more, the burns would fall between nodes
LEAST_SPIRAL_RAD = 4.0  # a faster transfer is too straight for a spiral to be its guess
SHADOWED_SPAN = 1.3  # shadows lengthen the fastest spiral by up to this factor
# A span that is tried half a turn shorter keeps these shares of itself: for least time, with a time limit, and without.
FAST_SHORTER, TIMED_SHORTER, UNTIMED_SHORTER = 0.5, 0.6, 0.7


class Totals(NamedTuple):
    """What a whole transfer takes, in whatever units the caller works in."""

    propellant: Scalar
    duration: Scalar
    span: Scalar


class Objective(ABC):
    figure: ClassVar[str]  # what it minimises, as the notes and the layout of the states name it
    unit: ClassVar[str]
    prices_propellant: ClassVar[bool]  # so that the engine coasts where thrust does little
    most_thrust_step: ClassVar[float]  # the factor by which one solve may turn the thrust up
    most_impulsive_rad: ClassVar[float]  # impulses are a guess if a spiral at full thrust would sweep less than this
    safer_span: ClassVar[int]  # +1 if a guess had better be too long, and -1 if too short
    span_steps: ClassVar[tuple[int, ...]]  # by which the span of an averaged solution is varied, likeliest first

    @abstractmethod
    def cost(self, totals: Totals) -> Scalar: ...

    @abstractmethod
    def coarse_thrust(self, transfer: "Transfer", mean_need: float) -> float:
        """Return the thrust for the relaxed and averaged stages, which the burn stage turns up to the engine's."""

    @abstractmethod
    def expected_span(self, transfer: "Transfer") -> float: ...

    @abstractmethod
    def trial_spans(self, transfer: "Transfer", span: float) -> list[float]:
        """Return spans near the expected one that may each have an optimum of their own, likeliest first."""


class MinimumFuel(Objective):
    figure, unit, prices_propellant = "propellant", "kg", True
    most_thrust_step, most_impulsive_rad = 6.0, 20 * math.tau
    safer_span, span_steps = -1, (0, -1, 1, -3)

    def cost(self, totals: Totals) -> Scalar:
        return totals.propellant

    def coarse_thrust(self, transfer: "Transfer", mean_need: float) -> float:
        return min(transfer.thrust, MOST_THRUST_OVER_NEED * mean_need)

    def expected_span(self, transfer: "Transfer") -> float:
        return min(transfer.max_span, transfer.max_time / transfer.spiral.time_per_radian)

    def trial_spans(self, transfer: "Transfer", span: float) -> list[float]:
        if math.isinf(transfer.max_time):
            return [span, max(UNTIMED_SHORTER * span, span - math.pi)]
        return [span, span + math.pi, max(TIMED_SHORTER * span, span - math.pi), span + math.tau, span - math.tau]


class MinimumTime(Objective):
    figure, unit, prices_propellant = "time", "s", False
    most_thrust_step, most_impulsive_rad = 1.6, LEAST_SPIRAL_RAD
    safer_span, span_steps = 1, (0, 1, -1, 2, 4)

    def cost(self, totals: Totals) -> Scalar:
        return totals.duration

    def coarse_thrust(self, transfer: "Transfer", mean_need: float) -> float:
        return transfer.thrust * min(1.0, transfer.least_span / LEAST_SPIRAL_RAD)

    def expected_span(self, transfer: "Transfer") -> float:
        span = transfer.least_span * transfer.thrust / self.coarse_thrust(transfer, math.inf)
        return min(transfer.max_span, span * (SHADOWED_SPAN if transfer.masks else 1.0))

    def trial_spans(self, transfer: "Transfer", span: float) -> list[float]:
        return [span, span + math.pi / 2, span + math.pi, max(FAST_SHORTER * span, span - math.pi), span + math.tau]


class MinimumSpan(MinimumTime):
    """The fewest revolutions. No request asks for it, but it shows whether a limit on them can be kept."""

    def cost(self, totals: Totals) -> Scalar:
        return totals.span


MINIMUM_FUEL, MINIMUM_TIME, MINIMUM_SPAN = MinimumFuel(), MinimumTime(), MinimumSpan()
OBJECTIVES = {"min_fuel": MINIMUM_FUEL, "min_time": MINIMUM_TIME}
