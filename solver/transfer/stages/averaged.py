"""The averaged stage, whose size does not depend on the revolutions. It gives a guess or an estimate, never a plan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Floats, subdivide
from solver.ocp.driver import relax
from solver.ocp.problem import Constraint, Ends, Path, Problem
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.symbolic import column
from solver.transfer.candidate import Outcome
from solver.transfer.dynamics.averaged_equations import CONTROLS_PER_LONGITUDE, averaged_model
from solver.transfer.dynamics.equinoctial import COARSE_ROUNDING, state_bounds
from solver.transfer.dynamics.layout import AVERAGED
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.ends.end import End
from solver.transfer.ends.mean import osculating_function
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Scales, Transfer

ROUGH_RING, USUAL_RING, FINE_RING = 14, 24, 40  # longitudes in a revolution
# On a longer ellipse than these the optimiser would exploit the ring's few longitudes near the apoapsis.
RESOLVED_ECCENTRICITY = {ROUGH_RING: 0.9, USUAL_RING: 0.9, FINE_RING: 0.96}
ECCENTRICITY_ROOM = 0.25  # that is allowed beyond an end's own all the same, as a share of the way to 1
DEGREE, MESH_TOLERANCE = 3, 2e-2
MAX_REFINEMENTS, LEAST_REFINED_REVOLUTIONS = 2, 20  # over fewer revolutions, averaging is the larger error
ERROR_ORDER, MOST_PARTS = 2.5, 4  # with which a poor interval is cut
COLD_BARRIER, WARM_BARRIER, LAST_BARRIER = 1e-1, 1e-2, 1e-4
TIME_PRICE, TIME_PRICE_BARRIER = 1e-3, 1e-6  # the share of the cost that the duration is worth, and a barrier to see it
LEAST_DRIFT_TIME = 0.4  # of its scale. With no time there is no drift to gain by, and a solve would stay there
HIDDEN_COST = 0.2  # of its scale; the barrier term distorts a smaller cost, so that is rescaled and solved again
LEAST_SCALED_COST, LEAST_HORIZON = 1e-3, 1e-3  # keep the scaling and the mesh finite when next to no thrust is needed
MOST_ITERATIONS, MOST_STALLING_ITERATIONS = 250, 120  # shadows and a price on time both tend to stall a solve


@dataclass(frozen=True, eq=False)
class Averaged(Outcome):
    path: OcpSolution
    laps: int | None  # gained on a moving target, if its phase was asked for

    @property
    def ring(self) -> Floats:
        return ring((self.path.controls.shape[1] - 1) // CONTROLS_PER_LONGITUDE)


@dataclass(frozen=True, eq=False)
class AveragedProblem:
    transfer: Transfer
    scales: Scales
    ring_size: int
    fixed_span: float | None
    laps: int | None = None
    time_price: float = 0.0  # of the scaled duration

    def solved(self, guess: Path, edges: Floats, base: Settings) -> Averaged | None:
        """Solve from a crude guess, and refine the mesh. Return None if the solve fails."""
        found = self.solved_once(guess, edges, base, COLD_BARRIER)
        if found is not None and _hides_its_cost(found):
            found = self.solved_once(found.path, found.path.mesh.edges, base, WARM_BARRIER) or found
        for _ in range(MAX_REFINEMENTS):
            if found is None or not _is_too_coarse(found):
                break
            parts = np.ceil((2 * found.path.errors / MESH_TOLERANCE) ** (1 / ERROR_ORDER)).clip(1, MOST_PARTS)
            edges = subdivide(found.path.mesh.edges, parts.astype(int))[0]
            found = self.solved_once(found.path, edges, base, WARM_BARRIER) or found
        return found

    def solved_once(self, guess: Path, edges: Floats, base: Settings, barrier: float) -> Averaged | None:
        transfer, scales = self.transfer, self.scales
        size = float(np.clip(guess.cost, LEAST_SCALED_COST, 1.0)) if isinstance(guess, OcpSolution) else 1.0
        settings = replace(
            base,
            interval_width=math.inf,
            degree=DEGREE,
            first_barrier=barrier,
            last_barrier=TIME_PRICE_BARRIER if self.time_price else LAST_BARRIER,
            cost_scale=self.ring_size * len(edges) / size,
            max_iterations=MOST_STALLING_ITERATIONS if transfer.masks or self.time_price else MOST_ITERATIONS,
        )
        path = relax(self._problem(guess), guess, settings, edges)
        if not (path.converged or _has_stalled_soundly(path)):
            return None
        units = transfer.propellant(scales.delta_v), scales.duration, scales.span
        propellant, duration, span = np.multiply(_totals(path.states[-1].tolist()), units)
        return Averaged(transfer, scales, propellant, duration, span, path.miss, path, self.laps)

    def _problem(self, guess: Path) -> Problem:
        transfer, scales, ends = self.transfer, self.scales, (self.transfer.departure, self.transfer.target)
        guessed = guess.sample(np.zeros(1)).states[0, AVERAGED.phases].tolist()
        # A phase that nothing depends on stays at its guess.
        phases = [end.fixed[5] if end.has_phase else phase for end, phase in zip(ends, guessed, strict=True)]
        room = (ECCENTRICITY_ROOM + (1 - ECCENTRICITY_ROOM) * (end.orbit.eccentricity or 0.0) for end in ends)
        physics = Physics.of(transfer, AVERAGED, most_eccentricity=1)
        most_eccentricity = max(RESOLVED_ECCENTRICITY[self.ring_size], *room)
        return Problem(
            model=averaged_model(physics, self.ring_size),
            cost=lambda at: transfer.objective.cost(_totals(at.final)) + self.time_price * at.final[AVERAGED.time],
            initial_state=AVERAGED.packed(0.0, elements=self._first_elements, phases=phases),
            end=(LEAST_HORIZON, math.inf),
            state_bounds=state_bounds(transfer, scales, AVERAGED),
            boundary=self._boundary,
            constants=physics.values(transfer, scales, most_eccentricity=most_eccentricity),
            miss_penalty=scales.miss_penalty,
        )

    @property
    def _first_elements(self) -> list[float | None]:
        """Under forces the mean elements differ from those that are asked for, so rows must hold them."""
        return list(self.transfer.departure.fixed[:5]) if self.transfer.forces.is_two_body else [None] * 5

    def _boundary(self, at: Ends) -> list[Constraint]:
        transfer, scales, totals = self.transfer, self.scales, _totals(at.final)
        departure, target = transfer.departure, transfer.target
        first_phase, last_phase = at.initial[AVERAGED.phases][0], at.final[AVERAGED.phases][1]
        for sign, end, state, phase in ((-1, departure, at.initial, first_phase), (1, target, at.final, last_phase)):
            if end.is_placed:  # The true time at a fixed anomaly differs from the mean one.
                lead = sign * EquinoctialPoint(state, phase).time_lead() / scales.duration
                totals = totals._replace(duration=totals.duration + lead)
        rounding, first = COARSE_ROUNDING * scales.delta_v, _as_stated(departure, at.initial, first_phase)
        last = target.turned_back(_as_stated(target, at.final, last_phase), totals.duration * scales.duration)
        rows = departure.orbit_rows(first, rounding, [*self._first_elements, 0.0])
        rows += target.orbit_rows(last, rounding, [*[None] * 5, 0.0]) + self._lap_rows(first_phase, totals)
        if self.fixed_span is not None:
            rows.append((0.0, totals.span - self.fixed_span / scales.span, 0.0))
            totals = totals._replace(span=None)
        return [*rows, *transfer.limit_rows(scales, totals)]

    def _lap_rows(self, first_phase: Scalar, totals: Totals) -> list[Constraint]:
        """Return the rows that make the transfer gain its count of laps on a moving target."""
        phasing, scales = self.transfer.target.phasing, self.scales
        if self.laps is None or phasing is None:
            return []
        longitude = first_phase + totals.span * scales.span
        lead = longitude - phasing.first - phasing.rate * totals.duration * scales.duration
        must_drift = self.transfer.laps(scales.duration)[0].excess_rad > 0
        drift_time = [(LEAST_DRIFT_TIME, totals.duration, math.inf)] if must_drift else []
        return [(0.0, (lead - math.tau * self.laps) / scales.span, 0.0), *drift_time]


def _totals(state: Vector) -> Totals:
    return Totals(state[AVERAGED.propellant], state[AVERAGED.time], state[AVERAGED.span])


def _as_stated(end: End, state: Vector, phase: Scalar) -> Vector:
    """Return (p, f, g, h, k, L), with the short-period terms put back unless the end is in mean elements."""
    mean = [*state[AVERAGED.elements], phase]
    if end.orbit.is_mean or end.zonals.is_two_body:
        return mean
    return [*osculating_function(end.zonals.kinds)(column(mean), end.zonals.numbers).nonzeros(), phase]


def _hides_its_cost(found: Averaged) -> bool:
    return found.arrives and found.scaled_cost < HIDDEN_COST


def _is_too_coarse(found: Averaged) -> bool:
    is_long = found.span >= math.tau * LEAST_REFINED_REVOLUTIONS
    return found.arrives and is_long and bool(found.path.errors.max() >= MESH_TOLERANCE)


def _has_stalled_soundly(path: OcpSolution) -> bool:
    """Say whether a solve ran out of iterations, as it may at shadow edges, on a path that is still a good guess."""
    return path.status == "Maximum_Iterations_Exceeded" and bool(path.errors.max() < 2 * MESH_TOLERANCE)


def solved_nearby(
    earlier: Averaged, transfer: Transfer, base: Settings, span: float | None = None, laps: int | None = None
) -> Averaged | None:
    """Solve a nearby transfer from an earlier answer, with its span or its laps fixed if they are given."""
    problem = AveragedProblem(transfer, earlier.scales, len(earlier.ring), span, laps)
    return problem.solved_once(earlier.path, earlier.path.mesh.edges, base, WARM_BARRIER)


def shortest_of_equal_cost(found: Averaged, base: Settings) -> Averaged:
    """Put a small price on time. The result waits and then burns, where others thrust a little all along."""
    price = TIME_PRICE * max(found.scaled_cost, LEAST_SCALED_COST)
    problem = AveragedProblem(found.transfer, found.scales, len(found.ring), None, found.laps, price)
    sooner = problem.solved_once(found.path, found.path.mesh.edges, base, LAST_BARRIER)
    return sooner if sooner is not None and sooner.arrives else found
