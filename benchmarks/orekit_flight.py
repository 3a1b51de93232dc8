"""Orekit flies a whole plan of ours under every force, with its own integrator, frames and force models: `make orekit`.

It has no data set, so the places of the Sun and the Moon come from ERFA, and the density from the solution's table.
Prints the miss, and exits with 1 if that is more than is allowed.
"""

import math
import sys
from typing import Any

import erfa
import jpype
import numpy as np
from scipy.interpolate import CubicSpline

from app.examples import EXAMPLES
from benchmarks.orekit_setup import start_orekit
from solver.astro.bodies import BODIES
from solver.astro.forces.zonals import EARTH_ZONALS
from solver.flight.miss import misses
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Burn, Solution
from solver.transfer.solve import solve

EARTH = BODIES["earth"]
MU_M3_S2, RADIUS_M, FLATTENING, TURN_RAD_S = 1e9 * EARTH.mu_km3_s2, 1e3 * EARTH.radius_km, 1 / 298.257, 7.292115e-5
ATTITUDE_ROWS, OUTER_ROWS = 200, 20  # in each burn, and on each side of it
TOLERANCE_M, LONGEST_STEP_S = 1e-5, 300.0


class OrekitFlight:
    def __init__(self, solution: Solution) -> None:
        from org.orekit.bodies import OneAxisEllipsoid
        from org.orekit.frames import FramesFactory
        from org.orekit.time import AbsoluteDate, TimeScalesFactory
        from org.orekit.utils import IERSConventions

        self.solution, self.craft, self.frame = solution, solution.request["spacecraft"], FramesFactory.getEME2000()
        self.epoch = AbsoluteDate(solution.request["epoch"], TimeScalesFactory.getUTC())
        self.equator = FramesFactory.getTOD(IERSConventions.IERS_1996, True).getFrozenFrame(
            self.frame, self.epoch, "date"
        )
        self.ellipsoid = OneAxisEllipsoid(RADIUS_M, FLATTENING, self.equator)

    def arrival(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Position and velocity in the equator of date, and the mass."""
        from org.hipparchus.geometry.euclidean.threed import Vector3D
        from org.hipparchus.ode.nonstiff import DormandPrince853Integrator
        from org.orekit.orbits import CartesianOrbit, OrbitType
        from org.orekit.propagation import SpacecraftState
        from org.orekit.propagation.numerical import NumericalPropagator
        from org.orekit.utils import PVCoordinates

        start = self.solution.initial_state
        motion = PVCoordinates(
            *(Vector3D(*(1e3 * x for x in vector)) for vector in (start.position_km, start.velocity_km_s))
        )
        orbit = CartesianOrbit(motion, self.frame, self.epoch, MU_M3_S2)
        tolerances = NumericalPropagator.tolerances(TOLERANCE_M, orbit, OrbitType.CARTESIAN)
        propagator = NumericalPropagator(DormandPrince853Integrator(1e-6, LONGEST_STEP_S, tolerances[0], tolerances[1]))
        propagator.setOrbitType(OrbitType.CARTESIAN)
        propagator.setInitialState(SpacecraftState(orbit).withMass(float(self.craft["mass_kg"])))
        for force in [self._zonals(), *self._sky_forces(), self._drag(), *map(self._manoeuvre, self.solution.burns)]:
            propagator.addForceModel(force)
        last = propagator.propagate(self.epoch.shiftedBy(self.solution.summary.duration_s))
        end = last.getPVCoordinates(self.equator)
        return np.array(end.getPosition().toArray()) / 1e3, np.array(end.getVelocity().toArray()) / 1e3, last.getMass()

    def _zonals(self) -> Any:
        from org.orekit.forces.gravity import HolmesFeatherstoneAttractionModel
        from org.orekit.forces.gravity.potential import GravityFieldFactory, TideSystem

        zonals, rows = [-1.0, 0.0, EARTH.j2, *EARTH_ZONALS], jpype.JArray(jpype.JDouble, 2)
        cosines = rows([[-zonal / math.sqrt(2 * degree + 1)] for degree, zonal in enumerate(zonals)])
        field = GravityFieldFactory.getNormalizedProvider(
            RADIUS_M, MU_M3_S2, TideSystem.UNKNOWN, cosines, rows([[0.0]] * len(zonals))
        )
        return HolmesFeatherstoneAttractionModel(self.equator, field)

    def _sky_forces(self) -> list[Any]:
        from org.orekit.bodies import OneAxisEllipsoid
        from org.orekit.forces.gravity import ThirdBodyAttraction
        from org.orekit.forces.radiation import IsotropicRadiationSingleCoefficient, SolarRadiationPressure

        places = {name: self._place(name) for name in ("sun", "moon")}
        surface = IsotropicRadiationSingleCoefficient(self.craft["radiation_area_m2"], self.craft["reflectivity"])
        sunlight = SolarRadiationPressure(places["sun"], OneAxisEllipsoid(RADIUS_M, 0.0, self.equator), surface)
        return [sunlight, *(ThirdBodyAttraction(x, name, 1e9 * BODIES[name].mu_km3_s2) for name, x in places.items())]

    def _place(self, name: str) -> Any:
        from org.hipparchus.geometry.euclidean.threed import Vector3D
        from org.orekit.time import AbsoluteDate

        def position(date: Any, frame: Any) -> Any:
            days = erfa.DJ00, date.durationFrom(AbsoluteDate.J2000_EPOCH) / erfa.DAYSEC
            place_m = erfa.DAU * (erfa.moon98(*days)["p"] if name == "moon" else -erfa.epv00(*days)[0]["p"])
            return self.frame.getStaticTransformTo(frame, date).transformPosition(Vector3D(*place_m.tolist()))

        return jpype.JProxy("org.orekit.utils.ExtendedPositionProvider", dict={"getPosition": position})

    def _drag(self) -> Any:
        from org.hipparchus.geometry.euclidean.threed import Vector3D
        from org.orekit.forces.drag import DragForce, IsotropicDrag

        table = self.solution.atmosphere
        assert table is not None
        logarithm = CubicSpline(table.altitude_km, np.log(table.density_kg_m3))
        spin = self.equator.getStaticTransformTo(self.frame, self.epoch).transformVector(Vector3D(0.0, 0.0, TURN_RAD_S))

        def density(date: Any, position: Any, frame: Any) -> float:
            height_km = self.ellipsoid.transform(position, frame, date).getAltitude() / 1e3
            return math.exp(logarithm(height_km)) if height_km < table.altitude_km[-1] else 0.0

        answers = {"getDensity": density, "getVelocity": lambda _, position, __: Vector3D.crossProduct(spin, position)}
        air = jpype.JProxy("org.orekit.models.earth.atmosphere.Atmosphere", dict=answers)
        return DragForce(air, IsotropicDrag(self.craft["drag_area_m2"], self.craft["drag_coefficient"]))

    def _manoeuvre(self, burn: Burn) -> Any:
        """The engine points along x, and the attitude turns that to the table's direction in the local frame."""
        from java.util import ArrayList
        from org.hipparchus.geometry.euclidean.threed import Rotation, Vector3D
        from org.orekit.attitudes import TabulatedLofOffset
        from org.orekit.forces.maneuvers import ConstantThrustManeuver
        from org.orekit.frames import LOFType
        from org.orekit.utils import AngularDerivativesFilter, TimeStampedAngularCoordinates

        steering, length_s, rows = CubicSpline(burn.time_s, burn.direction_rtn), burn.end_s - burn.start_s, ArrayList()
        # The integrator looks past the cut-off before it finds it, so the table runs on.
        beyond_s = np.geomspace(length_s / ATTITUDE_ROWS, 2 * max(LONGEST_STEP_S, length_s), OUTER_ROWS)
        inside_s = np.linspace(burn.start_s, burn.end_s, ATTITUDE_ROWS)
        for time_s in np.concatenate([burn.start_s - beyond_s[::-1], inside_s, burn.end_s + beyond_s]).tolist():
            direction = steering(np.clip(time_s, burn.start_s - length_s / 10, burn.end_s + length_s / 10))
            turn = Rotation(Vector3D(*direction.tolist()), Vector3D.PLUS_I)
            rows.add(TimeStampedAngularCoordinates(self.epoch.shiftedBy(time_s), turn, Vector3D.ZERO, Vector3D.ZERO))
        always = self.epoch.shiftedBy(-1.0), self.epoch.shiftedBy(self.solution.summary.duration_s + 1e3)
        attitude = TabulatedLofOffset(self.frame, LOFType.QSW, rows, 4, AngularDerivativesFilter.USE_R, *always)
        engine = burn.throttle[0] * self.craft["max_thrust_n"], self.craft["isp_s"]
        return ConstantThrustManeuver(self.epoch.shiftedBy(burn.start_s), length_s, *engine, attitude, Vector3D.PLUS_I)


def main() -> int:
    spec = resolve(parse_request(EXAMPLES["every-force"]))
    solution = solve(spec)
    start_orekit()
    position_km, velocity_km_s, mass_kg = OrekitFlight(solution).arrival()
    miss = max(misses(spec.target, position_km, velocity_km_s, EARTH.mu_km3_s2).values())
    apart_m = 1e3 * math.dist(position_km, spec.frame @ solution.final_state.position_km)
    print(
        f"Orekit flew {solution.summary.burn_count} burns over {solution.summary.duration_s / 3600:.1f} h. It misses "
        f"by {miss:.1e}, where {solution.verification.allowed_miss:.0e} is allowed, and ends {apart_m:.1f} m and "
        f"{abs(mass_kg - solution.summary.final_mass_kg):.1e} kg from our own flight."
    )
    return int(not miss <= solution.verification.allowed_miss)


if __name__ == "__main__":
    sys.exit(main())
