"""The transfer in ASSET: third-order Lobatto collocation, its optimiser PSIOPT and its own mesh refinement."""

import math
from typing import Any

import asset_asrl
import numpy as np

from benchmarks.peers.circles import CONTROLS, LEAST_P, MASS, STATES, Circles, H, K, P, answer

functions, control = asset_asrl.VectorFunctions, asset_asrl.OptimalControl

# ASSET numbers a node's variables in one row: state, time, control.
LONGITUDE, THROTTLE, DIRECTION = STATES, STATES + 1, list(range(STATES + 2, STATES + 1 + CONTROLS))
SEGMENTS_PER_REVOLUTION, LEAST_SEGMENTS = 16, 40
COST_PER_MASS = -10.0
# The floor under the barrier holds the throttle off its bounds until the burns have moved into place.
ROUGH_OPTIONS = {"PrintLevel": 3, "MinMu": 1e-4, "Bartol": 1e-3, "KKTtol": 1e-4}
FINE_OPTIONS = {"MinMu": 1e-12, "initMu": 1e-6, "MaxMu": 1e-4, "BoundPush": 1e-4, "Bartol": 1e-7, "KKTtol": 1e-7}


def stated(circles: Circles) -> Any:
    node = control.ODEArguments(STATES, CONTROLS)
    rates = circles.rates(node.XVec().tolist(), node.UVec().tolist(), node.TVar(), functions)
    segments = max(LEAST_SEGMENTS, math.ceil(SEGMENTS_PER_REVOLUTION * circles.revolutions))
    longitudes_rad, states, controls = circles.guess(2 * segments + 1)
    guess = list(np.column_stack([states, longitudes_rad, controls]))
    phase = control.ODEBase(functions.stack(rates), STATES, CONTROLS).phase("LGL3", guess, segments)
    phase.setControlMode("BlockConstant")

    phase.addBoundaryValue("Front", range(STATES), circles.start)
    phase.addBoundaryValue("Back", range(circles.fixed_at_end), circles.end[: circles.fixed_at_end])
    if circles.final_tilt_squared:
        phase.addEqualCon("Back", functions.Arguments(2).squared_norm() - circles.final_tilt_squared, [H, K])
    phase.addLUVarBound("Front", LONGITUDE, *circles.departure_range_rad)
    phase.addUpperDeltaTimeBound(circles.span_rad)
    phase.addLUVarBound("Path", THROTTLE, 0.0, 1.0)
    phase.addLowerVarBound("Path", P, LEAST_P)
    phase.addEqualCon("Path", functions.Arguments(len(DIRECTION)).norm() - 1, DIRECTION)
    phase.addValueObjective("Back", MASS, COST_PER_MASS)
    return phase


def optimised(phase: Any, options: dict[str, float]) -> bool:
    for name, value in options.items():
        setattr(phase.optimizer, name, value)
    return phase.optimize().name in ("CONVERGED", "ACCEPTABLE")


def solve(circles: Circles) -> tuple[float, bool]:
    phase = stated(circles)
    phase.setThreads(1, 1)
    phase.PrintMeshInfo = False
    phase.optimizer.set_OptLSMode("AUGLANG")
    phase.optimizer.set_QPOrderingMode("MINDEG")
    optimised(phase, ROUGH_OPTIONS)

    phase.setAdaptiveMesh(True)
    phase.MeshErrorEstimator = "deboor"
    phase.setMeshTol(1e-7)
    phase.setMeshRedFactor(0.9)
    phase.setMaxMeshIters(4)
    converged = optimised(phase, FINE_OPTIONS)
    return float(phase.returnTraj()[-1][MASS]), converged


if __name__ == "__main__":
    answer(solve)
