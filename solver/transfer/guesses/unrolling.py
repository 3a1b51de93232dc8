"""From an averaged solution to a burn in each of the real revolutions."""

import math
from functools import cache

import casadi as ca
import numpy as np

from solver.astro.equinoctial import Place
from solver.astro.mean_elements import osculating_j2
from solver.ocp.arrays import Floats, evaluate, interpolate
from solver.ocp.problem import Range, Sample
from solver.ocp.structure import bang_arcs
from solver.ocp.symbolic import column
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.equations import CONSTANT_COUNT, physics, unit
from solver.transfer.problem.state import CLOCK, STATE_COUNT
from solver.transfer.problem.statement import nearest_turn
from solver.transfer.shadow import sunlight
from solver.transfer.stages.averaged import FIRST_PHASE, SWEPT, Averaged
from solver.transfer.stages.relaxed import PULSE_PERIOD_RAD


@cache
def _local() -> ca.Function:
    """At one place: the best direction, the clock's lead over its mean, and the sunlight."""
    state, costate = ca.SX.sym("state", STATE_COUNT), ca.SX.sym("costate", STATE_COUNT)
    longitude, values = ca.SX.sym("longitude"), ca.SX.sym("constants", CONSTANT_COUNT)
    place, of = Place(state.nonzeros(), longitude), physics(values.nonzeros())
    light = sunlight(place, state[CLOCK] * of.time_unit, of.sun)
    outputs = [column(unit(place.primer(costate.nonzeros()))), place.time_lead() / of.time_unit, light]
    return ca.Function("local", [state, costate, longitude, values], outputs)


@cache
def _rippled() -> ca.Function:
    """Mean elements with the short-period terms of J2 put back."""
    mean, longitude, values = ca.SX.sym("mean", 5), ca.SX.sym("longitude"), ca.SX.sym("constants", CONSTANT_COUNT)
    of = physics(values.nonzeros())
    osculating = osculating_j2(mean.nonzeros(), longitude, of.oblateness, of.pole)
    return ca.Function("rippled", [mean, longitude, values], [column(osculating)], {"cse": True})


class Unrolled:
    """An averaged solution stretched over a horizon of true longitude."""

    def __init__(self, averaged: Averaged, horizon: Range) -> None:
        self.averaged, self.horizon, slow = averaged, horizon, averaged.slow
        states, _, costates = slow.sample(np.linspace(*slow.horizon, 16 * len(slow.states)))
        assert costates is not None
        self.constants = slow.problem.constants[:CONSTANT_COUNT]
        self.shares = np.maximum.accumulate(states[:, SWEPT]) / states[-1, SWEPT]
        self.states, self.costates = states[:, :STATE_COUNT], costates[:, :STATE_COUNT]
        self.states[:, CLOCK] *= (horizon[1] - horizon[0]) / averaged.span
        self.first_lead = self._evaluate(np.array(horizon[:1]))[3][0, 0]

    def _evaluate(self, longitudes: Floats) -> list[Floats]:
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        rows = [interpolate(shares, self.shares, table) for table in (self.states, self.costates)]
        return [
            *rows,
            *evaluate(_local(), len(shares), *rows, longitudes, self.constants),
        ]

    def sample(self, times: Floats) -> Sample:
        states, costates, direction, lead, _ = self._evaluate(times)
        if self.averaged.transfer.spec.j2:
            states[:, :5] = evaluate(_rippled(), len(times), states[:, :5], times, self.constants)[0]
        states[:, CLOCK] += lead[:, 0] - self.first_lead
        return Sample(states, np.column_stack([self.throttle(times), direction]), costates)

    def throttle(self, longitudes: Floats) -> Floats:
        """That of the nearest longitude of the ring, on straight lines between the slow nodes."""
        slow, count = self.averaged.slow, len(self.averaged.ring)
        shares = (longitudes - self.horizon[0]) / (self.horizon[1] - self.horizon[0])
        nodes = np.maximum.accumulate(slow.states[:-1, SWEPT]) / slow.states[-1, SWEPT]
        place = np.interp(shares, nodes, np.arange(len(nodes)))
        before = np.minimum(place.astype(int), len(nodes) - 2)
        columns = 1 + 4 * (np.rint(longitudes * count / math.tau).astype(int) % count)
        earlier, later = slow.controls[before, columns], slow.controls[before + 1, columns]
        return earlier + (place - before) * (later - earlier)

    def cells(self) -> tuple[Floats, Floats]:
        """Edges round each longitude of the ring, and the level of thrust between them."""
        step, (start, end) = math.tau / len(self.averaged.ring), self.horizon
        inner = (np.arange(math.ceil(start / step - 0.49), math.floor(end / step - 0.51) + 1) + 0.5) * step
        edges = np.concatenate([[start], inner, [end]])
        middles = (edges[1:] + edges[:-1]) / 2
        light = self._evaluate(middles)[4][:, 0] if self.averaged.transfer.spec.eclipses else 1.0
        return edges, self.throttle(middles) * light


def unrolled(averaged: Averaged, horizon: Range) -> Candidate:
    path = Unrolled(averaged, horizon)
    arcs = bang_arcs(*path.cells(), PULSE_PERIOD_RAD)
    figures = averaged.propellant, averaged.duration, horizon[1] - horizon[0], averaged.miss
    return Candidate(averaged.transfer, averaged.scales, *figures, "averaged", path, arcs)


def horizons(averaged: Averaged, span: float) -> list[Range]:
    """Ways to lay about `span` over true longitude, the likeliest first."""
    transfer = averaged.transfer
    first, last = averaged.slow.states[0, FIRST_PHASE:].tolist()
    has_first, has_last = (
        transfer.spec.j2 or x.true_anomaly_rad is not None for x in (transfer.initial, transfer.target)
    )
    span = min(span, transfer.max_span)
    if has_first and has_last:
        # More turns are safe for the least time, and fewer where time or revolutions are limited.
        lean = 0.0 if transfer.is_time_exact else -2.5 if transfer.goal == "fuel" else 2.5
        end = nearest_turn(last, first + span + lean)
        ends = sorted((end + turns * math.tau for turns in (0, -1, 1)), key=lambda x: abs(x - first - span - lean))
        return [(first, x) for x in ends if 0.1 < x - first <= transfer.max_span]
    if has_first or has_last:
        return [(first, first + span) if has_first else (last - span, last)]
    # Part of a revolution is left over, and is best spent where the thrust is.
    starts = averaged.ring
    areas = [_thrust_near_ends(averaged, (start, start + span)) for start in starts]
    ranked: list[float] = []
    for start in starts[np.argsort(-np.array(areas), kind="stable")]:
        if all(abs(math.remainder(start - other, math.tau)) > 1.0 for other in ranked):
            ranked.append(float(start))
    return [(start, start + span) for start in ranked]


def _thrust_near_ends(averaged: Averaged, horizon: Range) -> float:
    """How much more than its mean the throttle gives in the first and last revolutions, weighted towards the ends."""
    ring, total = averaged.ring, 0.0
    for throttle, past in zip(
        averaged.slow.controls[[0, -1], 1::4], (ring - horizon[0], horizon[1] - ring), strict=True
    ):
        total += float((throttle - throttle.mean()) @ (1 - (past + 1e-9) % math.tau / math.tau))
    return total
