"""The averaged problem, whose size does not depend on the revolutions. It is only ever a guess or an estimate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Floats, subdivide
from solver.ocp.driver import relax
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Path, Problem
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.symbolic import column
from solver.transfer.problem.averaged_equations import FIRST_PHASE, PER_LONGITUDE, SWEPT, averaged_model
from solver.transfer.problem.candidate import Outcome
from solver.transfer.problem.constants import constant_values, physics_of
from solver.transfer.problem.ends import orbit_rows
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import fixed_elements
from solver.transfer.problem.ends.mean import osculating_function
from solver.transfer.problem.ends.views import smooth_view
from solver.transfer.problem.limits import limit_rows
from solver.transfer.problem.limits.limit import Totals
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import CLOCK, SPENT, Scales
from solver.transfer.problem.statement import CORNER_ROUNDING, goal_cost, miss_penalty, state_bounds
from solver.transfer.problem.transfer import Transfer

ROUGH_RING, USUAL_RING, FINE_RING = 14, 24, 40
# On a longer ellipse the optimiser would exploit the few longitudes near the apoapsis.
RESOLVED_ECCENTRICITY = {ROUGH_RING: 0.9, USUAL_RING: 0.9, FINE_RING: 0.96}
ECCENTRICITY_ROOM = 0.25  # beyond an end's own, as a share of the way to 1
DEGREE = 3
# Over few revolutions averaging is the larger error, and the burn stage mends both.
MESH_TOLERANCE, MAX_REFINEMENTS, LEAST_REFINED_REVOLUTIONS = 2e-2, 2, 20
ERROR_ORDER, MOST_PARTS = 2.5, 4  # with which a poor interval is cut
COLD_BARRIER, WARM_BARRIER, LAST_BARRIER = 1e-1, 1e-2, 1e-4
HASTE, HASTY_BARRIER = 1e-3, 1e-6  # the share of the cost that the whole duration is worth, and a barrier that shows it
LEAST_DRIFT_TIME = 0.4  # of its scale. With no time there is no drift to gain by, and a solve would stay there
HIDDEN_COST = 0.2  # of its scale; the barrier hides much of a smaller cost, which is then solved for again
LEAST_SCALED_COST, LEAST_SLOW_SPAN = 1e-3, 1e-3
MOST_ITERATIONS, MOST_GATED_ITERATIONS = 250, 120


@dataclass(frozen=True, eq=False)
class Averaged(Outcome):
    slow: OcpSolution
    laps: int | None  # gained on a moving target, if its phase was asked for

    @property
    def ring(self) -> Floats:
        return ring((self.slow.controls.shape[1] - 1) // PER_LONGITUDE)


@dataclass(frozen=True, eq=False)
class Averaging:
    """One averaged problem."""

    transfer: Transfer
    scales: Scales
    ring_size: int
    fixed_span: float | None
    laps: int | None = None
    time_price: float = 0.0  # of the scaled duration

    def solved(self, guess: Path, edges: Floats, base: Settings) -> Averaged | None:
        """From a cold guess. None if the solve fails."""
        found = self.once(guess, edges, base, COLD_BARRIER)
        if found is not None and found.arrives and found.scaled_cost < HIDDEN_COST:
            found = self.once(found.slow, found.slow.mesh.edges, base, WARM_BARRIER) or found
        for _ in range(MAX_REFINEMENTS):
            if found is None or not found.arrives or found.span < math.tau * LEAST_REFINED_REVOLUTIONS:
                break
            if found.slow.errors.max() < MESH_TOLERANCE:
                break
            parts = np.ceil((2 * found.slow.errors / MESH_TOLERANCE) ** (1 / ERROR_ORDER)).clip(1, MOST_PARTS)
            edges = subdivide(found.slow.mesh.edges, parts.astype(int))[0]
            found = self.once(found.slow, edges, base, WARM_BARRIER) or found
        return found

    def once(self, guess: Path, edges: Floats, base: Settings, barrier: float) -> Averaged | None:
        transfer, scales = self.transfer, self.scales
        size = float(np.clip(guess.cost, LEAST_SCALED_COST, 1.0)) if isinstance(guess, OcpSolution) else 1.0
        settings = replace(
            base,
            interval_width=math.inf,
            degree=DEGREE,
            first_barrier=barrier,
            last_barrier=HASTY_BARRIER if self.time_price else LAST_BARRIER,
            cost_scale=self.ring_size * len(edges) / size,
            max_iterations=MOST_GATED_ITERATIONS if transfer.gates or self.time_price else MOST_ITERATIONS,
        )
        slow = relax(self._problem(guess), guess, settings, edges)
        # The optimiser can creep along the edges of shadows without end, at a point that is as good a guess as any.
        is_creeping = slow.status == "Maximum_Iterations_Exceeded" and slow.errors.max() < 2 * MESH_TOLERANCE
        if not (slow.converged or is_creeping):
            return None
        spent, clock, swept = slow.states[-1, SPENT : SWEPT + 1]
        propellant = spent * transfer.propellant(scales.delta_v)
        return Averaged(
            transfer, scales, propellant, clock * scales.duration, swept * scales.span, slow.miss, slow, self.laps
        )

    def _problem(self, guess: Path) -> Problem:
        transfer, scales = self.transfer, self.scales
        orbits = transfer.initial, transfer.target
        fixed = [fixed_elements(transfer, orbit) for orbit in orbits]
        # A phase that nothing depends on stays at its guess.
        guessed = guess.sample(np.zeros(1)).states[0, FIRST_PHASE:].tolist()
        phases = [fixed[end][5] if has_phase(transfer, orbits[end]) else guessed[end] for end in (0, 1)]
        room = (ECCENTRICITY_ROOM + (1 - ECCENTRICITY_ROOM) * (orbit.eccentricity or 0.0) for orbit in orbits)
        return Problem(
            model=averaged_model(physics_of(transfer), self.ring_size),
            cost=lambda ends: (
                goal_cost(transfer, Totals(*ends.final[SPENT : SWEPT + 1])) + self.time_price * ends.final[CLOCK]
            ),
            initial_state=[*(fixed[0][:5] if transfer.forces.is_two_body else [None] * 5), 0.0, 0.0, 0.0, *phases],
            end=(LEAST_SLOW_SPAN, math.inf),
            state_bounds=[*state_bounds(transfer, scales), *[UNBOUNDED] * 3],
            boundary=self._boundary,
            constants=[*constant_values(transfer, scales), max(RESOLVED_ECCENTRICITY[self.ring_size], *room)],
            miss_penalty=miss_penalty(scales),
        )

    def _boundary(self, ends: Ends) -> list[Constraint]:
        transfer, scales = self.transfer, self.scales
        rows, clock, swept = [], ends.final[CLOCK], ends.final[SWEPT]
        for end, (orbit, mean) in enumerate(((transfer.initial, ends.initial), (transfer.target, ends.final))):
            phase = mean[FIRST_PHASE + end]
            if orbit.true_anomaly_rad is not None:
                clock += (2 * end - 1) * EquinoctialPoint(mean, phase).time_lead() / scales.duration
            elements = mean[:5] if orbit.is_mean else _osculating(mean, phase, transfer)
            known = [*[0.0 if not end and transfer.forces.is_two_body else None] * 5, 0.0]
            seen = smooth_view(transfer, replace(orbit, is_mean=False), [*elements, phase], clock * scales.duration)
            rows += orbit_rows(
                End(transfer, orbit, EquinoctialPoint(seen, seen[5]), CORNER_ROUNDING * scales.delta_v), known
            )
        if self.laps is not None and (phasing := transfer.phasing):
            ahead = (
                ends.initial[FIRST_PHASE] + swept * scales.span - phasing.first - phasing.rate * clock * scales.duration
            )
            rows.append((0.0, (ahead - math.tau * self.laps) / scales.span, 0.0))
            if transfer.laps(scales.duration)[0].excess_rad > 0:
                rows.append((LEAST_DRIFT_TIME, clock, math.inf))
        if self.fixed_span is not None:
            rows.append((0.0, swept - self.fixed_span / scales.span, 0.0))
        totals = Totals(ends.final[SPENT], clock, swept if self.fixed_span is None else None)
        return [*rows, *limit_rows(transfer, scales, totals)]


def _osculating(mean: Vector, longitude: Scalar, transfer: Transfer) -> Vector:
    zonals = transfer.forces.zonals
    if zonals.is_two_body:
        return mean[:5]
    return osculating_function(zonals.kinds)(column([*mean[:5], longitude]), zonals.numbers).nonzeros()


def has_phase(transfer: Transfer, orbit: Orbit) -> bool:
    """Whether the place on an end's orbit matters: it is asked for, or the forces' ripple depends on it."""
    return orbit.true_anomaly_rad is not None or not (
        transfer.forces.zonals.is_two_body or orbit.is_mean or orbit.is_phased
    )


def solved_nearby(
    earlier: Averaged, transfer: Transfer, base: Settings, span: float | None = None, laps: int | None = None
) -> Averaged | None:
    """Solve a nearby transfer from an earlier answer, with its span or its laps fixed if they are given."""
    problem = Averaging(transfer, earlier.scales, len(earlier.ring), span, laps)
    return problem.once(earlier.slow, earlier.slow.mesh.edges, base, WARM_BARRIER)


def hastened(found: Averaged, base: Settings) -> Averaged:
    """Of the solutions that cost about the same, the shortest. It waits and then burns, where others trickle."""
    price = HASTE * max(found.scaled_cost, LEAST_SCALED_COST)
    problem = Averaging(found.transfer, found.scales, len(found.ring), None, found.laps, price)
    sooner = problem.once(found.slow, found.slow.mesh.edges, base, LAST_BARRIER)
    return sooner if sooner is not None and sooner.arrives else found
