"""The limits that the solver sets itself: where a request gives none, and where it gives more than is of use."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.astro import bounds
from solver.request.specification import Specification
from solver.transfer.ends.phasing import mean_longitude, mean_motion
from solver.transfer.monitor import Monitor
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.diagnosis import rounded_up
from solver.transfer.search.rule_diagnosis import Shortest, shortest, stretched

# Multiples of the shortest transfer. The later ones serve only if no plan is found within the earlier.
ALLOWANCES = (1.5, 3.0, 8.0)
MOST_COUNTED_REVOLUTIONS = 3.0  # a longer transfer is limited by its duration, which means more to an analyst
# A moving target is waited for over so many revolutions at most; one that takes longer is caught by drifting.
MOST_WAITED_REVOLUTIONS, DRIFT_REVOLUTIONS, SAME_NODE_RAD = 1000.0, 12.0, 1e-3
# Burns a hundredth of the transfer long are within about 0.01% of impulses, so more revolutions only add burns.
USEFUL_OVER_LEAST, LEAST_USEFUL_REVOLUTIONS, MOST_REVOLUTIONS = 100.0, 12.0, 2000.0
SPARE_BURNS = 2  # beyond those that the thrust time needs, for burns that are not full


def is_unlimited(transfer: Transfer) -> bool:
    return transfer.objective.prices_propellant and math.isinf(transfer.max_span) and math.isinf(transfer.max_time)


def limited_requests(transfer: Transfer, monitor: Monitor) -> Iterator[tuple[Specification, str]]:
    """Yield the request with a limit, each more generous than the last, and a note that says so."""
    if transfer.must_catch_up or (transfer.target.orbit.turns and transfer.gains_by_waiting):
        yield from _with_time_to_wait(transfer, monitor)
        return
    rested = transfer.without_rules(transfer.rules.duty)
    estimate = Shortest(rested.least_span, rested.burn_time(rested.spiral.delta_v))
    found = shortest(transfer, monitor) if estimate.span > math.pi else None
    span, duration = found or stretched(transfer, estimate, monitor)
    waits = transfer.departure.is_placed + transfer.target.is_placed
    for allowance in ALLOWANCES:
        if span / math.tau <= MOST_COUNTED_REVOLUTIONS:
            least_revolutions = (1 + waits / 2) * allowance / ALLOWANCES[0]
            name, value = "max_revolutions", rounded_up(max(least_revolutions, allowance * span / math.tau))
        else:
            name, value = "max_duration_s", rounded_up(allowance * duration * transfer.units.time_s)
        note = (
            f"With time unlimited there is no least propellant, so limits.{name} was set to {value:.10g}: about "
            f"{allowance:g} times the shortest transfer, and at least a revolution. Raise it to save propellant."
        )
        yield transfer.spec.with_limits(**{name: value}), note


def _with_time_to_wait(transfer: Transfer, monitor: Monitor) -> Iterator[tuple[Specification, str]]:
    """Allow time for the transfer, and for a moving target's phase or node to come round if they soon do."""
    spec, target = transfer.spec, transfer.target.orbit
    unturned = replace(spec.target, raan_rad=None, arg_periapsis_rad=None) if target.turns else target
    delta_v_km_s = bounds.estimated_delta_v_km_s(transfer.departure.orbit, unturned, spec.body.mu_km3_s2)
    delta_v = delta_v_km_s / transfer.units.speed_km_s
    turn = math.tau * transfer.spiral.time_per_radian
    waits = [x for x in (_phase_wait(transfer), _node_wait(transfer)) if x is not None]
    wait = max((x if x < MOST_WAITED_REVOLUTIONS * turn else DRIFT_REVOLUTIONS * turn for x in waits), default=0.0)
    burning = stretched(transfer, Shortest(0.0, transfer.burn_time(delta_v) / transfer.rules.duty), monitor)
    for allowance in ALLOWANCES:
        value = rounded_up(allowance * (burning.duration + wait + 2 * turn) * transfer.units.time_s)
        note = (
            f"With time unlimited a moving target has no least propellant, so limits.max_duration_s was set to "
            f"{value:.10g}: time for the transfer, and to wait or drift. Raise it to save propellant."
        )
        yield transfer.spec.with_limits(max_duration_s=value), note


def _phase_wait(transfer: Transfer) -> float | None:
    if not transfer.must_catch_up or transfer.target.phasing is None:
        return None
    gaining = mean_motion(transfer.spiral.first, transfer.forces) - transfer.target.phasing.rate
    return _time_to_close(transfer.target.phasing.lead(mean_longitude(transfer.spiral.first), 0.0), gaining)


def _node_wait(transfer: Transfer) -> float | None:
    initial, target = transfer.departure.orbit, transfer.target.orbit
    if initial.raan_rad is None or target.raan_rad is None or initial.is_equatorial or target.is_equatorial:
        return None
    if abs(lead_rad := math.remainder(initial.raan_rad - target.raan_rad, math.tau)) < SAME_NODE_RAD:
        return None
    first, forces = transfer.spiral.first, transfer.forces
    own = forces.turning(first[0], math.cos(initial.inclination_rad or 0.0)).node * mean_motion(first, forces)
    return _time_to_close(lead_rad, own - target.node_rad_s * transfer.units.time_s)


def _time_to_close(lead_rad: float, gaining: float) -> float:
    return (-lead_rad * math.copysign(1.0, gaining)) % math.tau / abs(gaining) if gaining else math.inf


def with_revolutions_capped(transfer: Transfer) -> tuple[Transfer, list[str]]:
    """Return the transfer with no more revolutions than can be of use, and a note if that is fewer than it allows."""
    if not transfer.objective.prices_propellant or transfer.is_time_exact:
        return transfer, []
    useful = max(LEAST_USEFUL_REVOLUTIONS, USEFUL_OVER_LEAST * transfer.least_span / math.tau)
    useful += _laps_for_rules(transfer)
    reason = "more would add burns and save next to nothing"
    if useful > MOST_REVOLUTIONS or transfer.gains_by_waiting:
        useful = max(MOST_REVOLUTIONS, useful / USEFUL_OVER_LEAST * ALLOWANCES[0])
        reason = "the most that the solver takes on"
    if transfer.expected_span <= math.tau * useful:
        return transfer, []
    note = f"The search kept within {math.ceil(useful)} revolutions: {reason}."
    return replace(transfer, max_span=math.tau * math.ceil(useful)), [note]


def _laps_for_rules(transfer: Transfer) -> float:
    """Allow a lap and a rest for each burn that the rules ask for, and the whole of each window."""
    rules, time_s = transfer.rules, transfer.units.time_s
    if not rules:
        return 0.0
    burns = rules.least_burns(transfer.burn_time(transfer.spiral.delta_v) * time_s) + SPARE_BURNS
    rests_s = burns * max(rules.gap_s, math.pi / rules.max_turn_rad_s) + np.diff(rules.windows).sum()
    return burns + float(rests_s) / (math.tau * time_s * min(transfer.spiral.first[0], transfer.spiral.last[0]) ** 1.5)
