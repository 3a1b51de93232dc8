"""From a plan that knows nothing of the rules to a start that all but keeps them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs, Mode
from solver.request.rules import Rules
from solver.transfer.problem.candidate import Candidate, Form
from solver.transfer.problem.state import CLOCK, SPENT
from solver.transfer.problem.transfer import Transfer
from solver.transfer.rules.slots import burn_places, slots_of
from solver.transfer.rules.timetable import timetable
from solver.transfer.stages.course import course_of

WIDEST_CUT = 2.0  # times a burn: a longer gap would put its halves too far from where it acts


class Layout(NamedTuple):
    start: Candidate
    work: float  # that its burns can do, over what is needed


def without_rules(transfer: Transfer, duty: float = 1.0) -> Transfer:
    """An engine that fires for a share of the time is, over many burns, like a weaker one that never rests."""
    spec = transfer.spec
    return replace(
        transfer, spec=replace(spec, rules=Rules(), engine=spec.engine.with_thrust(duty * spec.engine.thrust_n))
    )


def with_rule(transfer: Transfer, **changes: Any) -> Transfer:
    return replace(transfer, spec=replace(transfer.spec, rules=replace(transfer.spec.rules, **changes)))


def laid_out(reference: Candidate, transfer: Transfer) -> Layout | None:
    """None if no burn fits."""
    if not reference.burn_count:
        return None
    form = Form(is_guarded=reference.form.is_guarded, is_cartesian=reference.form.is_cartesian)
    reference = replace(reference, transfer=transfer, form=form, miss=0.0, forgone=0.0, unsteady_cost=None)
    slots = slots_of(reference)
    table = timetable(slots, transfer.spec.rules, is_thrifty=transfer.goal == "fuel")
    if table is None:
        return None
    return Layout(_with_burns_at(reference, np.interp(table.burns_s, slots.edges_s, slots.places)), table.work)


def halved(candidate: Candidate) -> Candidate | None:
    """With its longest burn cut in two, for a plan of too few held burns to meet every element. None if barred."""
    rules, slots, burns = candidate.transfer.spec.rules, slots_of(candidate), burn_places(candidate)
    burns_s = np.interp(burns, slots.places, slots.edges_s)
    longest = int(np.diff(burns_s).argmax())
    (start_s, end_s), gap_s = burns_s[longest], rules.gap_s
    halves_s = (start_s + end_s) / 2 + np.array(
        [[start_s - end_s - gap_s, -gap_s], [gap_s, end_s - start_s + gap_s]]
    ) / 2
    burns_s = np.vstack([burns_s[:longest], halves_s, burns_s[longest + 1 :]])
    has_room = gap_s < WIDEST_CUT * (end_s - start_s) and np.all(np.diff(burns_s.ravel()) > 0)
    if not has_room or len(burns_s) > rules.max_burns or end_s - start_s < 2 * rules.min_burn_s:
        return None
    return _with_burns_at(replace(candidate, miss=0.0), np.interp(burns_s, slots.edges_s, slots.places))


def _with_burns_at(reference: Candidate, burns: Floats) -> Candidate:
    coast = Arcs(reference.arcs.edges[[0, -1]], np.array([[Mode.LOWER]], dtype=int))
    scales = replace(reference.scales, thrust=reference.transfer.thrust)
    start = replace(reference, arcs=coast.painted(burns, 0, Mode.UPPER), scales=scales)
    return _with_propellant_as_burnt(start) if start.form.is_cartesian else start


def _with_propellant_as_burnt(start: Candidate) -> Candidate:
    """In position and velocity the independent variable counts the delta-v, so it must be made anew."""
    transfer, course = start.transfer, course_of(start).gated()
    fired = np.cumsum(np.diff(course.states[:, CLOCK]) * course.is_burning) * start.scales.duration
    states = course.states.copy()
    states[1:, SPENT] = fired * transfer.thrust / transfer.exhaust / transfer.propellant(start.scales.delta_v)
    return replace(course, states=states).candidate(start.guess, is_cartesian=True)


def outside_windows(transfer: Transfer) -> Transfer:
    """With the time and the revolutions that the windows leave it."""
    rules, time_s, turn = transfer.spec.rules, transfer.units.time_s, transfer.spiral.time_per_radian

    def left(time: float) -> float:
        return time if math.isinf(time) else float(rules.open_s(time * time_s)) / time_s

    return replace(transfer, max_time=left(transfer.max_time), max_span=left(transfer.max_span * turn) / turn)
