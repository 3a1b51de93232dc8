"""From an averaged solution to a burn in each of the real revolutions."""

import math
from functools import cache

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.mean_elements import osculating
from solver.astro.vectors import unit
from solver.ocp.arrays import Floats, evaluate, interpolate
from solver.ocp.problem import Range, Sample
from solver.ocp.structure import bang_arcs
from solver.ocp.symbolic import column
from solver.transfer.problem.averaged_equations import FIRST_PHASE, PER_LONGITUDE, SWEPT
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.constants import Physics, physics_of
from solver.transfer.problem.state import CLOCK, STATE_COUNT
from solver.transfer.problem.statement import nearest_turn
from solver.transfer.stages.averaged import Averaged, has_phase
from solver.transfer.stages.relaxed import PULSE_PERIOD_RAD

ROWS_PER_NODE = 16
LEAN_RAD = 2.5  # more turns are safe for the least time, and fewer where time or revolutions are limited
LEAST_SPAN_RAD, SAME_START_RAD = 0.1, 1.0
HAIR = 0.01  # of a cell; a narrower one at an end is joined to its neighbour


@cache
def _local(physics: Physics) -> ca.Function:
    """At one place: the best direction, the clock's lead over its mean, and the opening of the gates."""
    state, costate = ca.SX.sym("state", STATE_COUNT), ca.SX.sym("costate", STATE_COUNT)
    longitude, values = ca.SX.sym("longitude"), ca.SX.sym("constants", physics.constant_count)
    place, of = EquinoctialPoint(state.nonzeros(), longitude), physics.read(values.nonzeros())
    opening = column([of.opening(place, state[CLOCK] * of.time_unit)])
    outputs = [column(unit(place.primer(costate.nonzeros()))), place.time_lead() / of.time_unit, opening]
    return ca.Function("local", [state, costate, longitude, values], outputs)


@cache
def _rippled(physics: Physics) -> ca.Function:
    """Mean elements with the forces' short-period terms put back."""
    mean, longitude = ca.SX.sym("mean", 5), ca.SX.sym("longitude")
    values = ca.SX.sym("constants", physics.constant_count)
    elements = osculating(mean.nonzeros(), longitude, physics.read(values.nonzeros()).forces)
    return ca.Function("rippled", [mean, longitude, values], [column(elements)], {"cse": True})


class Unrolled:
    """An averaged solution stretched over a horizon of true longitude."""

    def __init__(self, averaged: Averaged, horizon: Range) -> None:
        self.averaged, self.horizon, slow = averaged, horizon, averaged.slow
        states, _, costates = slow.sample(np.linspace(*slow.horizon, ROWS_PER_NODE * len(slow.states)))
        assert costates is not None
        self.physics = physics_of(averaged.transfer)
        self.constants = slow.problem.constants[: self.physics.constant_count]
        self.shares = np.maximum.accumulate(states[:, SWEPT]) / states[-1, SWEPT]
        self.states, self.costates = states[:, :STATE_COUNT], costates[:, :STATE_COUNT]
        self.states[:, CLOCK] *= (horizon[1] - horizon[0]) / averaged.span
        self.first_lead = self._evaluate(np.array(horizon[:1]))[3][0, 0]

    def _evaluate(self, longitudes: Floats) -> list[Floats]:
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        rows = [interpolate(shares, self.shares, table) for table in (self.states, self.costates)]
        return [*rows, *evaluate(_local(self.physics), len(shares), *rows, longitudes, self.constants)]

    def sample(self, times: Floats) -> Sample:
        states, costates, direction, lead, _ = self._evaluate(times)
        states[:, :5] = evaluate(_rippled(self.physics), len(times), states[:, :5], times, self.constants)[0]
        states[:, CLOCK] += lead[:, 0] - self.first_lead
        return Sample(states, np.column_stack([self.throttle(times), direction]), costates)

    def throttle(self, longitudes: Floats) -> Floats:
        """That of the nearest longitude of the ring, on straight lines between the slow nodes."""
        slow, count = self.averaged.slow, len(self.averaged.ring)
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        nodes = np.maximum.accumulate(slow.states[:-1, SWEPT]) / slow.states[-1, SWEPT]
        place = np.interp(shares, nodes, np.arange(len(nodes)))
        before = np.minimum(place.astype(int), len(nodes) - 2)
        columns = 1 + PER_LONGITUDE * (np.rint(longitudes * count / math.tau).astype(int) % count)
        earlier, later = slow.controls[before, columns], slow.controls[before + 1, columns]
        return earlier + (place - before) * (later - earlier)

    def cells(self) -> tuple[Floats, Floats]:
        """Edges round each longitude of the ring, and the level of thrust between them."""
        step, (start, end) = math.tau / len(self.averaged.ring), self.horizon
        inner = (np.arange(math.ceil(start / step - 0.5 + HAIR), math.floor(end / step - 0.5 - HAIR) + 1) + 0.5) * step
        edges = np.concatenate([[start], inner, [end]])
        middles = (edges[1:] + edges[:-1]) / 2
        opening = self._evaluate(middles)[4][:, 0] if self.physics.gates else 1.0
        return edges, self.throttle(middles) * opening


def unrolled(averaged: Averaged, horizon: Range) -> Candidate:
    path = Unrolled(averaged, horizon)
    arcs = bang_arcs(*path.cells(), PULSE_PERIOD_RAD)
    figures = averaged.propellant, averaged.duration, horizon[1] - horizon[0], averaged.miss
    return Candidate(averaged.transfer, averaged.scales, *figures, "averaged", path, arcs)


def horizons(averaged: Averaged, span: float) -> list[Range]:
    """Ways to lay about `span` over true longitude, the likeliest first."""
    transfer = averaged.transfer
    first, last = averaged.slow.states[0, FIRST_PHASE:].tolist()
    has_first, has_last = (has_phase(transfer, orbit) for orbit in (transfer.initial, transfer.target))
    span = min(span, transfer.max_span)
    if transfer.phasing is not None:  # the solution has this phase only over its own span
        start = first if transfer.must_catch_up else -transfer.phasing.lead(averaged.span, averaged.duration)
        return [(start, start + min(averaged.span, transfer.max_span))]
    if has_first and has_last:
        lean = 0.0 if transfer.is_time_exact else -LEAN_RAD if transfer.goal == "fuel" else LEAN_RAD
        end = nearest_turn(last, first + span + lean)
        ends = sorted((end + turns * math.tau for turns in (0, -1, 1)), key=lambda x: abs(x - first - span - lean))
        return [(first, x) for x in ends if LEAST_SPAN_RAD < x - first <= transfer.max_span]
    if has_first or has_last:
        return [(first, first + span) if has_first else (last - span, last)]
    # Part of a revolution is left over, and is best spent where the thrust is.
    starts = averaged.ring
    areas = [_thrust_near_ends(averaged, (start, start + span)) for start in starts]
    ranked: list[float] = []
    for start in starts[np.argsort(-np.array(areas), kind="stable")]:
        if all(abs(math.remainder(start - other, math.tau)) > SAME_START_RAD for other in ranked):
            ranked.append(float(start))
    return [(start, start + span) for start in ranked]


def _thrust_near_ends(averaged: Averaged, horizon: Range) -> float:
    """How much more than its mean the throttle gives in the first and last revolutions, weighted towards the ends."""
    ring, total = averaged.ring, 0.0
    for throttle, past in zip(
        averaged.slow.controls[[0, -1], 1::PER_LONGITUDE], (ring - horizon[0], horizon[1] - ring), strict=True
    ):
        total += float((throttle - throttle.mean()) @ (1 - (past + 1e-9) % math.tau / math.tau))
    return total
