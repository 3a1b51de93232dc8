"""The first-order correction to an averaged cost, for the parts of a revolution at the two ends of a transfer.

Averaging spreads thrust and time evenly round each revolution, but a real plan that is free to do so starts just
before a burn and ends just after one. The gain is the short-period term of the Hamiltonian at each end, and is
up to 2% of the propellant over a few tens of revolutions.
"""

import math

import numpy as np

from solver.ocp.arrays import Floats, evaluate
from solver.ocp.symbolic import symbolic
from solver.transfer.problem.averaged_equations import FIRST_PHASE
from solver.transfer.problem.spiral import response
from solver.transfer.problem.state import CLOCK
from solver.transfer.stages.averaged import Averaged


def corrected_propellant(averaged: Averaged) -> float:
    """Return the propellant that a flown plan of least propellant is expected to take."""
    transfer, ring, slow = averaged.transfer, averaged.ring, averaged.slow
    states, _, costates = slow.sample(np.array(slow.horizon))
    assert costates is not None
    thrusting = _thrust_terms(averaged, states, costates)
    timing = response(states[:, None], ring)[1] * math.tau / len(ring) / averaged.scales.duration
    change = 0.0
    for end, (orbit, sign) in enumerate(((transfer.initial, -1), (transfer.target, 1))):
        if orbit.true_anomaly_rad is None:
            change += (sign * _short_period_term(thrusting[end] + timing[end] * costates[end, CLOCK])).min()
        else:  # The averaged problem already has the short-period term of the time at a fixed anomaly.
            terms, longitude = _short_period_term(thrusting[end]), states[end, FIRST_PHASE + end]
            change += sign * np.interp(longitude, ring + math.pi / len(ring), terms, period=math.tau)
    return averaged.propellant + change * transfer.propellant(averaged.scales.delta_v)


def _thrust_terms(averaged: Averaged, states: Floats, costates: Floats) -> Floats:
    """Return what thrust adds to the Hamiltonian round each longitude of the ring, with a row for each end."""
    slow, count = averaged.slow, len(averaged.ring)
    parts, controls = slow.problem.model.parts, slow.controls[[0, -1]]
    assert parts is not None
    points = parts.points(states, controls, np.array(slow.horizon), np.array(slow.problem.constants))
    rates = evaluate(symbolic(parts.model).rates, 2 * count, *points)[0].reshape(2, count, -1)
    return np.einsum("eli,ei->el", rates, costates) * math.tau / (controls[:, :1] * averaged.scales.span)


def _short_period_term(increments: Floats) -> Floats:
    """Return the running sum of the increments round the ring, less its steady part and its mean."""
    running = np.cumsum(increments - increments.mean())
    return running - running.mean()
