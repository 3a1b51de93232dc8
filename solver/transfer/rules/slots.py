"""A path cut into short slots of time, with what thrust would be worth in each."""

import math
from dataclasses import dataclass

import numpy as np

from solver.ocp.arrays import Bools, Floats, locate, subdivide
from solver.ocp.revision import covered
from solver.request.rules import Rules
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.cartesian import primer
from solver.transfer.problem.limits import blackouts
from solver.transfer.problem.spiral import response
from solver.transfer.problem.state import (
    CLOCK,
    SPENT,
    elements_of,
    is_cartesian,
    local_axes,
    motion_of,
    unit_rows,
)

STEP_RAD = 0.15  # of true anomaly, and of mean anomaly
MOST_PARTS = 12  # of one step, for the time that it takes
PULSE_SLOTS = np.linspace(-3, 3, 19)  # in half lengths from its middle: a pulse, and as much again on either side
SAME_TIME = 1e-9  # of the duration
FULL = 0.999  # a throttle that leaves nothing to gather
# Thrust in the middle of a pulse of the reference is preferred by this share of its worth, and far from one less so.
LOYALTY = 0.1


@dataclass(frozen=True, eq=False)
class Slots:
    edges_s: Floats
    places: Floats  # the path's independent variable at those
    worth: Floats  # a row for each: the primer vector in the frame that a burn is held in, of mean length 1 in burns
    preference: Floats  # for the reference's own pulses, per second
    holds_pulse: Bools  # whether the middle of one lies in it
    is_closed: Bools
    needed_s: float  # the reference's thrust time at full thrust

    @property
    def lengths_s(self) -> Floats:
        return np.diff(self.edges_s)


def slots_of(reference: Candidate) -> Slots:
    """The reference has the ruled transfer, and a path that knows nothing of the rules."""
    rules, known = reference.transfer.spec.rules, _grid(reference)
    known_s = _times_s(reference, known)
    burns_s = np.interp(burn_places(reference), known, known_s)
    middles_s, halves_s = _pulses(reference, burns_s)
    marks_s = [known_s, rules.windows, middles_s[:, None] + np.outer(halves_s, PULSE_SLOTS)]
    edges_s = _distinct(np.clip(np.concatenate([np.ravel(x) for x in marks_s]), known_s[0], known_s[-1]))
    places, centres_s = np.interp(edges_s, known_s, known), (edges_s[1:] + edges_s[:-1]) / 2
    centres = np.interp(centres_s, known_s, known)
    worth, turns_too_fast = _worth(reference, centres)
    fired_s = covered(burns_s, centres_s) * np.diff(edges_s)
    worth /= np.linalg.norm(worth, axis=1) @ fired_s / fired_s.sum()
    return Slots(
        edges_s=edges_s,
        places=places,
        worth=worth,
        preference=_preference(centres_s, middles_s, halves_s),
        holds_pulse=np.isin(np.arange(len(centres_s)), locate(edges_s, middles_s)),
        is_closed=covered(rules.windows, centres_s) | covered(_shadows(reference), centres) | turns_too_fast,
        needed_s=float(fired_s.sum()) * reference.throttle,
    )


def _grid(reference: Candidate) -> Floats:
    arcs = reference.arcs
    marks = np.union1d(arcs.edges, np.clip(_shadows(reference), *arcs.edges[[0, -1]]))
    places = subdivide(marks, np.ceil(np.diff(marks) / STEP_RAD).astype(int))[0]
    states = reference.path.sample(places).states
    p, f, g = elements_of(states, places)[:-1, :3].T
    means_rad = np.diff(states[:, CLOCK]) * reference.scales.duration * np.abs((1 - f * f - g * g) / p) ** 1.5
    return subdivide(places, np.ceil(means_rad / STEP_RAD).clip(1, MOST_PARTS).astype(int))[0]


def _times_s(reference: Candidate, places: Floats) -> Floats:
    unit_s = reference.scales.duration * reference.transfer.units.time_s
    return np.maximum.accumulate(reference.path.sample(places).states[:, CLOCK]) * unit_s


def _shadows(reference: Candidate) -> Floats:
    if reference.form.is_cartesian:
        return np.empty((0, 2))
    return blackouts(reference.transfer, reference.scales, reference.path)


def burn_places(reference: Candidate) -> Floats:
    arcs = reference.arcs
    return np.column_stack([arcs.edges[:-1], arcs.edges[1:]])[~arcs.idle]


def _distinct(times_s: Floats) -> Floats:
    times_s = np.sort(times_s)
    return times_s[np.append(True, np.diff(times_s) > SAME_TIME * times_s[-1])]


def _pulses(reference: Candidate, burns_s: Floats) -> tuple[Floats, Floats]:
    """The middles and half lengths of pulses at full thrust, which do the work of each burn where it did."""
    rules, throttle = reference.transfer.spec.rules, reference.throttle
    lengths_s, widths = np.diff(burns_s)[:, 0], np.diff(burn_places(reference))[:, 0]
    counts = np.maximum(1, np.ceil(throttle * lengths_s / rules.max_burn_s))
    if throttle < FULL:
        counts = np.maximum(counts, np.minimum(np.round(widths / math.pi), _room(rules, lengths_s, throttle)))
    cuts_s, parents = subdivide(np.append(0.0, np.cumsum(lengths_s)), counts.astype(int))
    middles_s = (cuts_s[1:] + cuts_s[:-1]) / 2 + (burns_s[:, 1] - np.cumsum(lengths_s))[parents]
    return middles_s, np.maximum(throttle * np.diff(cuts_s) / 2, SAME_TIME)


def _room(rules: Rules, lengths_s: Floats, throttle: float) -> Floats:
    """The most pulses into which the rules let such a burn be cut."""
    return np.floor(lengths_s / max(rules.gap_s / (1 - throttle), rules.min_burn_s / throttle))


def _preference(times_s: Floats, middles_s: Floats, halves_s: Floats) -> Floats:
    """Positive inside a pulse, and falling with the distance from it, so that a lower price widens them all alike."""
    after = np.searchsorted(middles_s, times_s)
    beside = np.clip([after - 1, after], 0, len(middles_s) - 1)
    apart = (np.abs(times_s - middles_s[beside]) / halves_s[beside]).min(axis=0)
    return LOYALTY * np.where(apart < 1, 1 - apart, 1 / np.maximum(apart, 1.0) - 1)


def _worth(reference: Candidate, places: Floats) -> tuple[Floats, Bools]:
    """And where a direction that is held in the local frame would turn too fast among the stars."""
    transfer, rules = reference.transfer, reference.transfer.spec.rules
    states, controls, costates = reference.path.sample(places)
    if costates is None:
        pushes = unit_rows(controls[:, 1:])
    elif is_cartesian(states):
        pushes = np.column_stack(primer(list(states.T), list(costates.T)))
    else:
        pushes = -np.einsum("iae,ie->ia", response(states, places)[0], costates[:, :5])
    if transfer.goal != "fuel":  # propellant has no price, so thrust is worth more to a lighter spacecraft
        pushes /= 1 - transfer.propellant(reference.scales.delta_v) * states[:, SPENT, None]
    positions, velocities = motion_of(states, places)
    axes = local_axes(positions, velocities)
    if rules.steering != "local":
        return pushes if is_cartesian(states) else np.einsum("iab,ia->ib", axes, pushes), np.zeros(len(places), bool)
    pushes = np.einsum("iab,ib->ia", axes, pushes) if is_cartesian(states) else pushes
    rates = np.linalg.norm(np.cross(positions, velocities), axis=1) / np.vecdot(positions, positions)
    in_plane = np.linalg.norm(unit_rows(pushes)[:, :2], axis=1)
    return pushes, rates * in_plane > rules.max_turn_rad_s * transfer.units.time_s
