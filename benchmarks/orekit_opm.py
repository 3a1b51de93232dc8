"""Orekit reads our OPM and, with nothing else but the engine's figures, flies it: `make orekit`.

Prints the miss of each plan, and exits with 1 if one is more than is allowed.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from app.examples import EXAMPLES
from app.reports.exports import export
from benchmarks.orekit_setup import name_body, start_orekit
from solver.astro.bodies import BODIES
from solver.flight.miss import misses
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve

MU_KM3_S2 = BODIES["earth"].mu_km3_s2
TOLERANCE_M, LONGEST_STEP_S = 1e-5, 300.0


def read(content: bytes) -> Any:
    from org.orekit.data import DataSource
    from org.orekit.files.ccsds.ndm import ParserBuilder

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.opm")
        path.write_bytes(content)
        return ParserBuilder().withMu(1e9 * MU_KM3_S2).buildOpmParser().parseMessage(DataSource(str(path)))


def finite_burn(block: Any, thrust_n: float, isp_s: float) -> Any:
    from org.orekit.attitudes import FrameAlignedProvider, LofOffset
    from org.orekit.forces.maneuvers import ConstantThrustManeuver
    from org.orekit.frames import FramesFactory

    local, frame = block.getReferenceFrame().asOrbitRelativeFrame(), block.getReferenceFrame().asFrame()
    attitude = LofOffset(FramesFactory.getEME2000(), local.getLofType()) if local else FrameAlignedProvider(frame)
    when = block.getEpochIgnition(), block.getDuration()
    return ConstantThrustManeuver(*when, thrust_n, isp_s, attitude, block.getDV().normalize())


def arrival(message: Any, thrust_n: float, isp_s: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Position, velocity and mass at the last cut-off."""
    from org.hipparchus.ode.nonstiff import DormandPrince853Integrator
    from org.orekit.orbits import OrbitType
    from org.orekit.propagation.numerical import NumericalPropagator

    start, blocks = message.generateSpacecraftState(), list(message.getManeuvers())
    tolerances = NumericalPropagator.tolerances(TOLERANCE_M, start.getOrbit(), OrbitType.CARTESIAN)
    propagator = NumericalPropagator(DormandPrince853Integrator(1e-6, LONGEST_STEP_S, tolerances[0], tolerances[1]))
    propagator.setOrbitType(OrbitType.CARTESIAN)
    propagator.setInitialState(start)
    for block in blocks:
        propagator.addForceModel(finite_burn(block, thrust_n, isp_s))
    last = propagator.propagate(blocks[-1].getEpochIgnition().shiftedBy(blocks[-1].getDuration()))
    end = last.getPVCoordinates()
    return np.array(end.getPosition().toArray()) / 1e3, np.array(end.getVelocity().toArray()) / 1e3, last.getMass()


def holds(steering: str) -> bool:
    request = EXAMPLES["three-held-burns"]
    spec = resolve(parse_request(request | {"operations": request["operations"] | {"steering": steering}}))
    solution = solve(spec)
    position_km, velocity_km_s, mass_kg = arrival(
        read(export(solution, "opm").content), spec.engine.thrust_n, spec.engine.isp_s
    )
    miss = max(misses(spec.target, position_km, velocity_km_s, MU_KM3_S2).values())
    allowed = solution.verification.allowed_miss
    print(
        f"Orekit flew the OPM of {solution.summary.burn_count} {steering} burns. It misses by {miss:.1e}, where "
        f"{allowed:.0e} is allowed, and ends {abs(mass_kg - solution.summary.final_mass_kg):.1e} kg from ours."
    )
    return miss <= allowed


def main() -> int:
    start_orekit()
    name_body("Earth", MU_KM3_S2)
    results = [holds(steering) for steering in ("inertial", "local")]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
