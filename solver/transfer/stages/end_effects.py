"""The first-order correction to an averaged cost, for the parts of a revolution at the two ends of a transfer.

Averaging spreads thrust and time evenly round each revolution, but a real plan that is free to do so starts just
before a burn and ends just after one. The gain is the short-period term of the Hamiltonian at each end, and is
up to 2% of the propellant over a few tens of revolutions.
"""

import math

import numpy as np

from solver.ocp.arrays import Floats, evaluate
from solver.ocp.symbolic import symbolic
from solver.transfer.dynamics.layout import AVERAGED
from solver.transfer.problem.spiral import gauss_matrices
from solver.transfer.stages.averaged import Averaged


def corrected_propellant(averaged: Averaged) -> float:
    """Return the propellant that a flown plan of least propellant is expected to take."""
    transfer, ring, path = averaged.transfer, averaged.ring, averaged.path
    states, _, costates = path.sample(np.array(path.horizon))
    assert costates is not None
    thrusting = _thrust_terms(averaged, states, costates)
    timing = gauss_matrices(states[:, None], ring)[1] * math.tau / len(ring) / averaged.scales.duration
    change = 0.0
    for end, (sign, is_placed) in enumerate(((-1, transfer.departure.is_placed), (1, transfer.target.is_placed))):
        if not is_placed:
            change += (sign * _short_period_term(thrusting[end] + timing[end] * costates[end, AVERAGED.time])).min()
        else:  # The averaged problem already has the short-period term of the time at a fixed anomaly.
            terms, longitude = _short_period_term(thrusting[end]), states[end, AVERAGED.phases][end]
            change += sign * np.interp(longitude, ring + math.pi / len(ring), terms, period=math.tau)
    return averaged.propellant + change * averaged.propellant_scale


def _thrust_terms(averaged: Averaged, states: Floats, costates: Floats) -> Floats:
    """Return what thrust adds to the Hamiltonian round each longitude of the ring, with a row for each end."""
    path, count = averaged.path, len(averaged.ring)
    parts, controls = path.problem.model.parts, path.controls[[0, -1]]
    assert parts is not None
    points = parts.points(states, controls, np.array(path.horizon), np.array(path.problem.constants))
    rates = evaluate(symbolic(parts.model).rates, 2 * count, *points)[0].reshape(2, count, -1)
    return np.einsum("eli,ei->el", rates, costates) * math.tau / (controls[:, :1] * averaged.scales.span)


def _short_period_term(increments: Floats) -> Floats:
    """Return the running sum of the increments round the ring, less its steady part and its mean."""
    running = np.cumsum(increments - increments.mean())
    return running - running.mean()
