"""Gives a solution's state at any time, by flying on from the trajectory's row before it. It loads no CasADi."""

import numpy as np
from scipy.integrate import DOP853

from solver.flight.equations import STATE_SIZE, Dynamics
from solver.flight.steering import Array, Steering
from solver.request.specification import Specification
from solver.result.schema import Solution

_BATCH = 4096  # States that are flown as one system: enough to hide Python's overhead, few enough to stay in the cache.


class FlownPath:
    """A solution's path. Its trajectory has a row wherever the control has a corner, so it is smooth between rows."""

    def __init__(self, solution: Solution, specification: Specification) -> None:
        trajectory = solution.trajectory
        self.time_s = np.array(trajectory.time_s)
        self._spec, self._frame = specification, np.kron(np.eye(2), specification.frame)
        motion = np.column_stack([trajectory.position_km, trajectory.velocity_km_s]) @ self._frame.T
        self.rows = np.column_stack([motion, trajectory.mass_kg, np.zeros(len(motion))])
        self._steering = Steering(solution.burns)
        self._step_s = np.diff(self.time_s)
        # A flight from one row misses the next by the integration error. Spreading that out keeps the path continuous.
        self._defects = self.rows[1:] - self._fly(np.arange(len(self._step_s)), self._step_s)

    def states(self, time_s: Array) -> Array:
        """Return a row for each time, of position in km and velocity in km/s in the frame of the request's states."""
        if len(self.time_s) == 1:
            return np.tile(self.rows[0, :6] @ self._frame, (len(time_s), 1))
        row = np.clip(np.searchsorted(self.time_s, time_s, side="right") - 1, 0, len(self._step_s) - 1)
        span_s = time_s - self.time_s[row]
        share = np.clip(span_s / self._step_s[row], 0, 1)  # A rounded time may lie just past the last row.
        return (self._fly(row, span_s) + self._defects[row] * share[:, None])[:, :6] @ self._frame

    def _fly(self, row: np.ndarray, span_s: Array) -> Array:
        ends = np.empty((len(row), STATE_SIZE))
        for first in range(0, len(row), _BATCH):
            batch = slice(first, first + _BATCH)
            ends[batch] = self._fly_batch(row[batch], span_s[batch])
        return ends

    def _fly_batch(self, row: np.ndarray, span_s: Array) -> Array:
        """Fly from each row for its own span of time, as one system in the fraction of that span."""
        start_s = self.time_s[row]
        control = self._steering.beside(start_s + self._step_s[row] / 2)

        def rates(fraction: float, flat: Array) -> Array:
            time_s = start_s + fraction * span_s
            dynamics = Dynamics(self._spec.body.mu_km3_s2, self._spec.forces.at(time_s), self._spec.engine)
            throttle, direction = control(time_s)
            found = dynamics.rates(time_s, list(flat.reshape(STATE_SIZE, -1)), throttle, list(direction))
            return (np.array(found) * span_s).ravel()

        integrator = DOP853(rates, 0.0, self.rows[row].T.ravel(), 1.0, rtol=1e-11, atol=1e-9, first_step=1.0)
        while integrator.status == "running":
            integrator.step()
        if integrator.status != "finished":
            raise ArithmeticError("The trajectory could not be integrated between its rows.")
        return integrator.y.reshape(STATE_SIZE, -1).T
