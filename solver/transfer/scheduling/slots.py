"""Cuts a reference path into short slots of time, and finds what thrust would be worth in each.

A pulse is a burn at full thrust that would stand in for a burn of the reference, or for a part of one.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.ocp.arrays import Bools, Floats, locate, subdivide
from solver.ocp.revision import covered
from solver.request.rules import Rules
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.formulation import unit_rows

STEP_RAD = 0.15  # of true anomaly, and of mean anomaly
MOST_PARTS = 12  # of one step, for the time that it takes
PULSE_SLOTS = np.linspace(-3, 3, 19)  # in half lengths from its middle: a pulse, and as much again on either side
SAME_TIME = 1e-9  # of the duration
FULL = 0.999  # from this throttle up, a burn is already a pulse at full thrust
# Thrust in the middle of a pulse of the reference is preferred by this share of its worth, and far from one less so.
PULSE_PREFERENCE = 0.1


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
    """Cut a candidate whose transfer has the rules, and whose path knows nothing of them."""
    rules, known = reference.transfer.rules, _grid(reference)
    known_s = reference.times_s(known)
    burns_s = np.interp(reference.burn_places, known, known_s)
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
    p, f, g = reference.formulation.elements(states, places)[:-1, :3].T
    times = np.diff(states[:, reference.layout.time]) * reference.scales.duration
    means_rad = times * np.abs((1 - f * f - g * g) / p) ** 1.5
    return subdivide(places, np.ceil(means_rad / STEP_RAD).clip(1, MOST_PARTS).astype(int))[0]


def _shadows(reference: Candidate) -> Floats:
    return reference.formulation.blackouts(reference.transfer, reference.scales, reference.path)


def _distinct(times_s: Floats) -> Floats:
    times_s = np.sort(times_s)
    return times_s[np.append(True, np.diff(times_s) > SAME_TIME * times_s[-1])]


def _pulses(reference: Candidate, burns_s: Floats) -> tuple[Floats, Floats]:
    """Return the middles and the half lengths of the pulses."""
    rules, throttle = reference.transfer.rules, reference.throttle
    lengths_s, widths = np.diff(burns_s)[:, 0], np.diff(reference.burn_places)[:, 0]
    counts = np.maximum(1, np.ceil(throttle * lengths_s / rules.max_burn_s))
    if throttle < FULL:
        counts = np.maximum(counts, np.minimum(np.round(widths / math.pi), _room(rules, lengths_s, throttle)))
    cuts_s, parents = subdivide(np.append(0.0, np.cumsum(lengths_s)), counts.astype(int))
    middles_s = (cuts_s[1:] + cuts_s[:-1]) / 2 + (burns_s[:, 1] - np.cumsum(lengths_s))[parents]
    return middles_s, np.maximum(throttle * np.diff(cuts_s) / 2, SAME_TIME)


def _room(rules: Rules, lengths_s: Floats, throttle: float) -> Floats:
    """Return the most pulses into which the rules let such a burn be cut."""
    return np.floor(lengths_s / max(rules.gap_s / (1 - throttle), rules.min_burn_s / throttle))


def _preference(times_s: Floats, middles_s: Floats, halves_s: Floats) -> Floats:
    """Return a bonus that falls with the distance from a pulse, so that a lower price widens all pulses alike."""
    after = np.searchsorted(middles_s, times_s)
    beside = np.clip([after - 1, after], 0, len(middles_s) - 1)
    apart = (np.abs(times_s - middles_s[beside]) / halves_s[beside]).min(axis=0)
    return PULSE_PREFERENCE * np.where(apart < 1, 1 - apart, 1 / np.maximum(apart, 1.0) - 1)


def _worth(reference: Candidate, places: Floats) -> tuple[Floats, Bools]:
    """Return the primer vectors, and where a direction held in the local frame would turn too fast among the stars."""
    transfer, formulation = reference.transfer, reference.formulation
    states, controls, costates = reference.path.sample(places)
    primers = unit_rows(controls[:, 1:]) if costates is None else formulation.primer(states, places, costates)
    if not transfer.objective.prices_propellant:  # Then thrust is worth more to a lighter spacecraft.
        primers /= 1 - reference.propellant_scale * states[:, reference.layout.propellant, None]
    if transfer.rules.steering != "local":
        return formulation.to_inertial(states, places, primers), np.zeros(len(places), bool)
    primers, (positions, velocities) = formulation.to_local(states, places, primers), formulation.motion(states, places)
    rates = np.linalg.norm(np.cross(positions, velocities), axis=1) / np.vecdot(positions, positions)
    in_plane = np.linalg.norm(unit_rows(primers)[:, :2], axis=1)
    return primers, rates * in_plane > transfer.rules.max_turn_rad_s * transfer.units.time_s
