"""A transfer in the solver's own units and frame, where μ and the starting mass are 1."""

import math
from dataclasses import dataclass
from typing import Literal

from solver.astro import bounds
from solver.astro.bodies import G0_KM_S2
from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.request.specification import Specification
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.spiral import Spiral

Goal = Literal["fuel", "time", "span"]  # what is to be least; the span is the true longitude swept
NO_OFFSET = (0.0,) * 6
NEARLY_ROUND = 0.02
NOTABLE_DRAG = 1e-3  # of the delta-v
FIRST_CLEARANCE_RAD = 3e-4  # more than a gate that is made for the duration errs by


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
    goal: Goal
    max_span: float
    max_time: float
    is_time_exact: bool
    floor: float
    ceiling: float
    aim_off: tuple[float, ...] = NO_OFFSET  # by how much a flight is known to pass the planned (p, f, g, h, k, L)
    view_errors: tuple[tuple[float, ...], ...] = (NO_OFFSET, NO_OFFSET)  # at each end, the exact view less the smooth
    clearance_rad: float = FIRST_CLEARANCE_RAD  # that the nodes of a Cartesian burn keep from a gate

    @property
    def thrust(self) -> float:
        return 1e-3 * self.spec.max_thrust_n / self.spec.mass_kg * self.units.time_s / self.units.speed_km_s

    @property
    def exhaust(self) -> float:
        return G0_KM_S2 * self.spec.isp_s / self.units.speed_km_s

    @property
    def least_span(self) -> float:
        """That of the spiral, at full thrust all the way."""
        return self.burn_time(self.spiral.delta_v) / self.spiral.time_per_radian

    @property
    def is_nearly_round(self) -> bool:
        """Whether both ends are, so that the air and the tides act all the way round."""
        return all(math.hypot(*x[1:3]) < NEARLY_ROUND for x in (self.spiral.first, self.spiral.last))

    @property
    def gains_by_waiting(self) -> bool:
        """The forces turn the node and the periapsis for nothing, and the air brings an orbit down."""
        initial, target = self.spec.initial, self.spec.target
        fixes_node = all(x.raan_rad is not None and not x.is_equatorial for x in (initial, target))
        fixes_periapsis = target.arg_periapsis_rad is not None and target.eccentricity != 0
        return not self.forces.is_two_body and (fixes_node or fixes_periapsis or self._sinks_to_target)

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
