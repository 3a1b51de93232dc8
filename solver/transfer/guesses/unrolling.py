"""Unrolls an averaged solution into a burn in each of the real revolutions."""

import math
from functools import cache

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import unit
from solver.ocp.arrays import Floats, evaluate, interpolate
from solver.ocp.problem import Range, Sample
from solver.ocp.structure import bang_arcs
from solver.ocp.symbolic import column
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.averaged_equations import CONTROLS_PER_LONGITUDE
from solver.transfer.dynamics.layout import AVERAGED, EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.ends.mean import osculating_function
from solver.transfer.problem.route import nearest_turn
from solver.transfer.stages.averaged import Averaged
from solver.transfer.stages.relaxed import PULSE_PERIOD_RAD

ROWS_PER_NODE = 16  # at which the averaged solution is tabulated
LEAN_RAD = 2.5  # the bias on a span between fixed longitudes: shorter for minimum fuel, longer for minimum time
LEAST_SPAN_RAD, SAME_START_RAD = 0.1, 1.0
HAIR = 0.01  # of a cell; a narrower one at an end is joined to its neighbour


@cache
def _at_a_longitude(physics: Physics) -> ca.Function:
    """Build the function that gives the best direction, the time's lead over its mean, and the masks' opening."""
    state, costate = ca.SX.sym("state", len(EQUINOCTIAL)), ca.SX.sym("costate", len(EQUINOCTIAL))
    longitude, parameters = ca.SX.sym("longitude"), ca.SX.sym("parameters", physics.size)
    point, of = EquinoctialPoint(state.nonzeros(), longitude), physics.named(parameters.nonzeros())
    direction, opening = column(unit(point.primer(costate.nonzeros()))), column([of.opening(state.nonzeros(), point)])
    outputs = [direction, point.time_lead() / of.figures.time_scale, opening]
    return ca.Function("at_a_longitude", [state, costate, longitude, parameters], outputs)


class Unrolled:
    """An averaged solution stretched over a horizon of true longitude."""

    def __init__(self, averaged: Averaged, horizon: Range) -> None:
        self.averaged, self.horizon, slow = averaged, horizon, averaged.path
        states, _, costates = slow.sample(np.linspace(*slow.horizon, ROWS_PER_NODE * len(slow.states)))
        assert costates is not None
        self.physics = Physics.of(averaged.transfer, EQUINOCTIAL)
        self.parameters = self.physics.values(averaged.transfer, averaged.scales)
        self.shares = np.maximum.accumulate(states[:, AVERAGED.span]) / states[-1, AVERAGED.span]
        self.states, self.costates = states[:, : len(EQUINOCTIAL)], costates[:, : len(EQUINOCTIAL)]
        self.states[:, EQUINOCTIAL.time] *= (horizon[1] - horizon[0]) / averaged.span
        *_, first_lead, _ = self._evaluate(np.array(horizon[:1]))
        self.first_lead = first_lead[0, 0]

    def _evaluate(self, longitudes: Floats) -> list[Floats]:
        """Return the mean states and the costates, and then all that `_at_a_longitude` gives."""
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        rows = [interpolate(shares, self.shares, table) for table in (self.states, self.costates)]
        return [*rows, *evaluate(_at_a_longitude(self.physics), len(shares), *rows, longitudes, self.parameters)]

    def sample(self, times: Floats) -> Sample:
        states, costates, direction, lead, _ = self._evaluate(times)
        zonals, mean = self.averaged.transfer.forces.zonals, np.column_stack([states[:, EQUINOCTIAL.elements], times])
        (osculating,) = evaluate(osculating_function(zonals.kinds), len(times), mean, zonals.numbers)
        states[:, EQUINOCTIAL.elements] = osculating
        states[:, EQUINOCTIAL.time] += lead[:, 0] - self.first_lead
        return Sample(states, np.column_stack([self.throttle(times), direction]), costates)

    def throttle(self, longitudes: Floats) -> Floats:
        """Return the throttle of the nearest longitude of the ring, on straight lines between the averaged nodes."""
        slow, count = self.averaged.path, len(self.averaged.ring)
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        nodes = np.maximum.accumulate(slow.states[:-1, AVERAGED.span]) / slow.states[-1, AVERAGED.span]
        place = np.interp(shares, nodes, np.arange(len(nodes)))
        before = np.minimum(place.astype(int), len(nodes) - 2)
        columns = 1 + CONTROLS_PER_LONGITUDE * (np.rint(longitudes * count / math.tau).astype(int) % count)
        earlier, later = slow.controls[before, columns], slow.controls[before + 1, columns]
        return earlier + (place - before) * (later - earlier)

    def cells(self) -> tuple[Floats, Floats]:
        """Return edges round each longitude of the ring, and the level of thrust between them."""
        step, (start, end) = math.tau / len(self.averaged.ring), self.horizon
        inner = (np.arange(math.ceil(start / step - 0.5 + HAIR), math.floor(end / step - 0.5 - HAIR) + 1) + 0.5) * step
        edges = np.concatenate([[start], inner, [end]])
        middles = (edges[1:] + edges[:-1]) / 2
        opening = self._evaluate(middles)[-1][:, 0] if self.physics.masks else 1.0
        return edges, self.throttle(middles) * opening


def unrolled(averaged: Averaged, horizon: Range) -> Candidate:
    path = Unrolled(averaged, horizon)
    arcs = bang_arcs(*path.cells(), PULSE_PERIOD_RAD)
    figures = averaged.propellant, averaged.duration, horizon[1] - horizon[0], averaged.miss
    return Candidate(averaged.transfer, averaged.scales, *figures, path, arcs)


def horizons(averaged: Averaged, span: float) -> list[Range]:
    """Return the ways to lay about `span` over true longitude, the likeliest first."""
    transfer = averaged.transfer
    first, last = averaged.path.states[0, AVERAGED.phases].tolist()
    has_first, has_last = transfer.departure.has_phase, transfer.target.has_phase
    span = min(span, transfer.max_span)
    if (phasing := transfer.target.phasing) is not None:  # The solution has this phase only over its own span.
        start = first if transfer.must_catch_up else -phasing.lead(averaged.span, averaged.duration)
        return [(start, start + min(averaged.span, transfer.max_span))]
    if has_first and has_last:
        lean = 0.0 if transfer.is_time_exact else LEAN_RAD * transfer.objective.safer_span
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
    """Measure how far the throttle is above its mean in the first and last revolutions, weighted towards the ends."""
    ring, total = averaged.ring, 0.0
    throttles = averaged.path.controls[[0, -1], 1::CONTROLS_PER_LONGITUDE]
    for throttle, past in zip(throttles, (ring - horizon[0], horizon[1] - ring), strict=True):
        total += float((throttle - throttle.mean()) @ (1 - (past + 1e-9) % math.tau / math.tau))
    return total
