"""Turns a plan that knows nothing of the operating rules into a start that all but keeps them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Mode
from solver.transfer.candidate import Candidate, burn_arcs
from solver.transfer.dynamics.cartesian import Cartesian
from solver.transfer.problem.transfer import Transfer
from solver.transfer.scheduling.slots import slots_of
from solver.transfer.scheduling.timetable import timetable
from solver.transfer.stages.sampled_path import sampled

WIDEST_CUT = 2.0  # times a burn: a longer gap would put its halves too far from where it acts


class Rescheduled(NamedTuple):
    start: Candidate
    effect: float  # that its burns can have on the orbit, over what is needed


def rescheduled(reference: Candidate, transfer: Transfer) -> Rescheduled | None:
    """Place burns along a reference path within this transfer's rules. Return None if no burn fits."""
    if not reference.burn_count:
        return None
    reference = replace(reference, transfer=transfer, miss=0.0, forgone=0.0, unstable_cost=None)
    reference = replace(reference, formulation=reference.formulation.plain())
    slots = slots_of(reference)
    if (table := timetable(slots, transfer.rules, transfer.objective.prices_propellant)) is None:
        return None
    return Rescheduled(_with_burns_at(reference, np.interp(table.burns_s, slots.edges_s, slots.places)), table.effect)


def halved(candidate: Candidate) -> Candidate | None:
    """Cut the longest burn in two, for a plan of too few held burns to meet every element, if the rules allow."""
    rules, slots = candidate.transfer.rules, slots_of(candidate)
    burns_s = np.interp(candidate.burn_places, slots.places, slots.edges_s)
    longest = int(np.diff(burns_s).argmax())
    (start_s, end_s), gap_s = burns_s[longest], rules.gap_s
    from_middle_s = np.array([[start_s - end_s - gap_s, -gap_s], [gap_s, end_s - start_s + gap_s]]) / 2
    burns_s = np.vstack([burns_s[:longest], (start_s + end_s) / 2 + from_middle_s, burns_s[longest + 1 :]])
    has_room = gap_s < WIDEST_CUT * (end_s - start_s) and np.all(np.diff(burns_s.ravel()) > 0)
    if not has_room or len(burns_s) > rules.max_burns or end_s - start_s < 2 * rules.min_burn_s:
        return None
    return _with_burns_at(replace(candidate, miss=0.0), np.interp(burns_s, slots.edges_s, slots.places))


def _with_burns_at(reference: Candidate, burns: Floats) -> Candidate:
    arcs = burn_arcs(reference.arcs.edges[[0, -1]], False).painted(burns, 0, Mode.UPPER)
    start = replace(reference, arcs=arcs, scales=replace(reference.scales, thrust=reference.transfer.thrust))
    return _with_propellant_as_burnt(start) if isinstance(start.formulation, Cartesian) else start


def _with_propellant_as_burnt(start: Candidate) -> Candidate:
    """The Cartesian independent variable counts the delta-v, so it must be made anew for other burns."""
    transfer, path, layout = start.transfer, sampled(start).masked(), start.layout
    fired = np.cumsum(np.diff(path.states[:, layout.time]) * path.is_burning) * start.scales.duration
    states = path.states.copy()
    states[1:, layout.propellant] = fired * transfer.thrust / transfer.exhaust / start.propellant_scale
    return replace(path, states=states).in_cartesian()


def outside_windows(transfer: Transfer) -> Transfer:
    """Return the transfer with only the time and the revolutions that its windows leave it."""
    time_s, turn = transfer.units.time_s, transfer.spiral.time_per_radian

    def left(time: float) -> float:
        return time if math.isinf(time) else float(transfer.rules.open_s(time * time_s)) / time_s

    return replace(transfer, max_time=left(transfer.max_time), max_span=left(transfer.max_span * turn) / turn)
