"""A transfer in the solver's own units and frame, where μ and the starting mass are 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from solver.astro import bounds
from solver.astro.bodies import G0_KM_S2
from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.request.specification import Specification
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.phasing import Laps, Phasing, mean_longitude, mean_motion
from solver.transfer.problem.spiral import Spiral

Goal = Literal["fuel", "time", "span"]  # what is to be least; the span is the true longitude swept
NO_OFFSET = (0.0,) * 6
NEARLY_ROUND = 0.02
CATCHING_UP_STEP = 1.1
DIVE_SHARE = 0.85  # of the way to the floor, where a dive to gain phase stays on average
NOTABLE_DRAG = 1e-3  # of the delta-v
FIRST_CLEARANCE_RAD = 3e-4  # more than a gate that is made for the duration errs by


class ViewErrors(NamedTuple):
    """At each end, the exact (p, f, g, h, k, L) in the orbit's own terms, less the smooth ones."""

    departure: Sequence[float] = NO_OFFSET
    arrival: Sequence[float] = NO_OFFSET
    arrival_rate: Sequence[float] = NO_OFFSET
    time: float = 0.0  # of the arrival at which they hold


@dataclass(frozen=True, eq=False)
class Transfer:
    """The search varies the goal and the limits here, while `spec` keeps what was asked."""

    spec: Specification
    units: Units
    forces: Forces
    gates: tuple[Gate, ...]
    initial: Orbit
    target: Orbit
    spiral: Spiral  # between the nearest ends, with no drift: the first estimate of the cost
    phasing: Phasing | None
    goal: Goal
    max_span: float
    max_time: float
    is_time_exact: bool
    floor: float
    ceiling: float
    aim_off: tuple[float, ...] = NO_OFFSET  # by how much a flight is known to pass the planned (p, f, g, h, k, L)
    view_errors: ViewErrors = ViewErrors()  # noqa: RUF009
    clearance_rad: float = FIRST_CLEARANCE_RAD  # that the nodes of a Cartesian burn keep from a gate

    @property
    def thrust(self) -> float:
        return 1e-3 * self.spec.engine.thrust_n / self.spec.mass_kg * self.units.time_s / self.units.speed_km_s

    @property
    def exhaust(self) -> float:
        return G0_KM_S2 * self.spec.engine.isp_s / self.units.speed_km_s

    @cached_property
    def least_span(self) -> float:
        """That of the spiral, at full thrust all the way; or what it takes to catch up with a moving target."""
        span = self.burn_time(self.spiral.delta_v) / self.spiral.time_per_radian
        # Thrust one way and then the other gains 3/4 of the thrust times the square of the span.
        while (
            self.must_catch_up
            and self.laps(span * self.spiral.time_per_radian)[0].excess_rad > 0.75 * self.thrust * span**2
        ):
            span *= CATCHING_UP_STEP
        return span

    @property
    def must_catch_up(self) -> bool:
        """Whether the phase of a moving target costs something, as it does unless the start is free to suit it."""
        return self.phasing is not None and self.initial.true_anomaly_rad is not None and not self.initial.is_open

    def laps(self, duration: float) -> list[Laps]:
        """The likeliest numbers of laps to gain on a moving target, within this time."""
        assert self.phasing is not None
        first, last = (mean_motion(x, self.forces) - self.phasing.rate for x in (self.spiral.first, self.spiral.last))
        burning = min(duration, self.burn_time(self.spiral.delta_v))
        under_way = burning * (first + last) / 2
        gains_rad = under_way + (duration - burning) * last, under_way + (duration - burning) * first
        diving = duration * (
            (DIVE_SHARE * self.floor + (1 - DIVE_SHARE) * self.spiral.first[0]) ** -1.5 - self.phasing.rate
        )
        return self.phasing.laps(mean_longitude(self.spiral.first), gains_rad, max(diving, *gains_rad))

    @property
    def is_open(self) -> bool:
        """Whether it is a capture or an escape."""
        return self.initial.is_open or self.target.is_open

    @property
    def leaves_its_orbits(self) -> bool:
        """Whether an end's orbit passes the floor or the ceiling, so that only the path itself can be held to them."""
        return self.initial.is_open or self.spec.is_disposal

    @property
    def is_nearly_round(self) -> bool:
        """Whether both ends are, so that the air and the tides act all the way round."""
        return all(math.hypot(*x[1:3]) < NEARLY_ROUND for x in (self.spiral.first, self.spiral.last))

    @property
    def gains_by_waiting(self) -> bool:
        """A phase comes round for nothing, the forces turn the node and the periapsis, and the air lowers an orbit."""
        if self.must_catch_up:
            return True
        initial, target = self.spec.initial, self.spec.target
        fixes_node = all(x.raan_rad is not None and not x.is_equatorial for x in (initial, target))
        fixes_periapsis = target.arg_periapsis_rad is not None and target.eccentricity != 0
        return (target.turns or not self.forces.is_two_body) and (
            fixes_node or fixes_periapsis or self._sinks_to_target
        )

    @property
    def _sinks_to_target(self) -> bool:
        start, end = bounds.apsides_km(self.initial), bounds.nearest_apsides_km(self.initial, self.target)
        drag = self.forces.holding_acceleration(min(start[0], end[0]) / self.units.length_km)
        time = min(self.max_time, self.max_span * self.spiral.time_per_radian)
        is_notable = drag * time > NOTABLE_DRAG * self.spiral.delta_v
        return bool(self.spec.request.model.drag) and sum(end) < sum(start) and is_notable

    def propellant(self, delta_v: float) -> float:
        return -math.expm1(-delta_v / self.exhaust)

    def burn_time(self, delta_v: float) -> float:
        return self.propellant(delta_v) * self.exhaust / self.thrust
