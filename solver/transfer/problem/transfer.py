"""A transfer in canonical units and the solver's frame, and the scales that make its problem of order one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from solver.astro import bounds
from solver.astro.forces.force import Forces
from solver.astro.units import Units
from solver.ocp.problem import Constraint
from solver.request.rules import Rules
from solver.request.specification import Specification
from solver.transfer.ends.end import End
from solver.transfer.ends.phasing import Laps, mean_longitude, mean_motion
from solver.transfer.ends.target import Target
from solver.transfer.problem.objective import Objective, Totals
from solver.transfer.problem.spiral import Spiral
from solver.transfer.problem.thrust_mask import ThrustMask

if TYPE_CHECKING:
    from solver.transfer.limits.limit import Limit

NEARLY_ROUND = 0.02  # an eccentricity below which the air and the tides act all the way round
PHASE_PER_THRUST = 0.75  # thrust one way and then the other gains this times the thrust and the square of the span
CATCHING_UP_STEP = 1.1  # the factor between the spans that are tried for that
DIVE_SHARE = 0.85  # of the way to the floor, where a dive to gain phase stays on average
NOTABLE_DRAG = 1e-3  # of the delta-v
MISS_PRICE = 100.0  # the cost of missing an element by as much as the whole transfer changes it
CLEARANCE_RAD = 3e-4  # that a Cartesian burn keeps from a thrust mask: more than one that is fitted errs by


@dataclass(frozen=True)
class Scales:
    """What a transfer is expected to take, and the nominal thrust that the present stage works with."""

    delta_v: float
    duration: float
    span: float
    thrust: float

    @property
    def miss_penalty(self) -> float:
        return MISS_PRICE / min(self.delta_v, 1.0)


@dataclass(frozen=True, eq=False)
class Transfer:
    """The search varies the objective and the limits here, while `spec.request` keeps what was asked."""

    spec: Specification
    units: Units
    forces: Forces
    departure: End
    target: Target
    objective: Objective
    limits: "tuple[Limit, ...]"
    spiral: Spiral  # between the nearest ends, with no drift: the first estimate of the cost
    max_span: float
    max_time: float
    is_time_exact: bool
    floor: float  # the least radius allowed
    ceiling: float
    masks: tuple[ThrustMask, ...] = ()

    @property
    def thrust(self) -> float:
        """The engine's nominal thrust."""
        return 1e-3 * self.spec.engine.thrust_n / self.spec.mass_kg * self.units.time_s / self.units.speed_km_s

    @property
    def exhaust(self) -> float:
        """The engine's nominal exhaust speed."""
        return self.spec.engine.exhaust_km_s / self.units.speed_km_s

    @property
    def rules(self) -> Rules:
        return self.spec.rules

    def propellant(self, delta_v: float) -> float:
        return -math.expm1(-delta_v / self.exhaust)

    def burn_time(self, delta_v: float) -> float:
        return self.propellant(delta_v) * self.exhaust / self.thrust

    @cached_property
    def least_span(self) -> float:
        """The span of a spiral at full thrust, or what it takes to catch up with a moving target if that is more."""
        span = self.burn_time(self.spiral.delta_v) / self.spiral.time_per_radian
        while self.must_catch_up:
            if self.laps(span * self.spiral.time_per_radian)[0].excess_rad <= PHASE_PER_THRUST * self.thrust * span**2:
                break
            span *= CATCHING_UP_STEP
        return span

    @property
    def expected_span(self) -> float:
        return self.objective.expected_span(self)

    @property
    def must_catch_up(self) -> bool:
        """Whether the phase of a moving target costs something, as it does unless the start is free to suit it."""
        return self.target.phasing is not None and self.departure.is_placed and not self.departure.orbit.is_open

    def laps(self, duration: float) -> list[Laps]:
        """Return the likeliest counts of laps to gain on a moving target within this time."""
        phasing = self.target.phasing
        assert phasing is not None
        first, last = (mean_motion(x, self.forces) - phasing.rate for x in (self.spiral.first, self.spiral.last))
        burning = min(duration, self.burn_time(self.spiral.delta_v))
        under_way = burning * (first + last) / 2
        gains_rad = under_way + (duration - burning) * last, under_way + (duration - burning) * first
        dive_radius = DIVE_SHARE * self.floor + (1 - DIVE_SHARE) * self.spiral.first[0]
        diving = duration * (dive_radius**-1.5 - phasing.rate)
        return phasing.laps(mean_longitude(self.spiral.first), gains_rad, max(diving, *gains_rad))

    @property
    def is_open(self) -> bool:
        """Whether it is a capture or an escape."""
        return self.departure.orbit.is_open or self.target.orbit.is_open

    @property
    def is_nearly_round(self) -> bool:
        return all(math.hypot(*x[1:3]) < NEARLY_ROUND for x in (self.spiral.first, self.spiral.last))

    @property
    def gains_by_waiting(self) -> bool:
        """Whether coasting does some of the work: a phase comes round, a node or periapsis turns, or the air lowers."""
        if self.must_catch_up:
            return True
        initial, target = self.spec.initial, self.spec.target
        fixes_node = all(x.raan_rad is not None and not x.is_equatorial for x in (initial, target))
        fixes_periapsis = target.arg_periapsis_rad is not None and target.eccentricity != 0
        drifts = target.turns or not self.forces.is_two_body
        return drifts and (fixes_node or fixes_periapsis or self._sinks_to_target)

    @property
    def _sinks_to_target(self) -> bool:
        initial = self.departure.orbit
        start, end = bounds.apsides_km(initial), bounds.nearest_apsides_km(initial, self.target.orbit)
        drag = self.forces.holding_acceleration(min(start[0], end[0]) / self.units.length_km)
        time = min(self.max_time, self.max_span * self.spiral.time_per_radian)
        is_notable = drag * time > NOTABLE_DRAG * self.spiral.delta_v
        return bool(self.spec.request.model.drag) and sum(end) < sum(start) and is_notable

    @property
    def needless_coasts(self) -> tuple[bool, bool]:
        """Whether a coast at the start, and one at the end, would serve nothing."""
        if self.is_time_exact:
            return False, False
        is_steady = self.forces.is_two_body and not self.target.moves
        at_end = (is_steady and not self.target.is_placed) or self.target.moves_with_a_coast(self.forces)
        return is_steady and not self.departure.is_placed, at_end

    def limit_rows(self, scales: Scales, totals: Totals) -> list[Constraint]:
        """Return the limits' rows on scaled totals. A span of None is one that the problem bounds in another way."""
        return [row for limit in self.limits for row in limit.rows(self, scales, totals)]

    def with_masks(self, duration: float, clearance_rad: float = CLEARANCE_RAD) -> Self:
        """Return the transfer with the limits' thrust masks fitted to this duration."""
        masks = (limit.thrust_mask(self, duration, clearance_rad) for limit in self.limits)
        return replace(self, masks=tuple(mask for mask in masks if mask is not None))

    def with_thrust(self, thrust_n: float) -> Self:
        return replace(self, spec=replace(self.spec, engine=replace(self.spec.engine, thrust_n=thrust_n)))

    def with_rules(self, **changes: Any) -> Self:
        return replace(self, spec=replace(self.spec, rules=replace(self.rules, **changes)))

    def without_rules(self, duty: float = 1.0) -> Self:
        """Drop the rules. An engine that fires for a share `duty` of the time is like a weaker one that never rests."""
        return replace(self, spec=replace(self.spec, rules=Rules())).with_thrust(duty * self.spec.engine.thrust_n)

    def without_forces(self) -> Self:
        ends = replace(self.departure, zonals=Forces()), replace(self.target, zonals=Forces())
        return replace(self, forces=Forces(), departure=ends[0], target=ends[1])

    def without_time_limit(self) -> Self:
        return replace(self, max_time=math.inf, is_time_exact=False)
