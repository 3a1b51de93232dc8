"""How hard the driver works. The defaults suit a problem whose cost and states are of order one or more."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Settings:
    mesh_tolerance: float = 1e-8
    mesh_margin: float = 1.0  # refinement aims this many times below the tolerance, to save rounds; 0 for none
    wild_error: float = math.inf  # an answer with a larger error has only exploited its mesh, and counts as failed
    interval_width: float | None = None  # of a new mesh; by default a twentieth of the horizon
    degree: int = 4  # of a new interval
    max_degree: int = 10
    max_rounds: int = 40  # solves after the structure is first detected
    max_growths: int = 6  # rounds that may add arcs
    max_points: int = 200_000

    # IPOPT sees the cost times `cost_scale`, and takes its barrier parameter from the first value to the last.
    cost_scale: float = 1.0
    first_barrier: float = 1e-1
    warm_barrier: float = 1e-6  # the first value when starting from an earlier round
    last_barrier: float = 1e-11
    max_iterations: int = 500
    ipopt: Mapping[str, Any] = field(default_factory=dict)

    # The most that a switch, and an end of the horizon, may move in one solve. Moving one shifts the phase of all
    # the nodes in its domain, which upsets oscillating dynamics.
    switch_reach: float = math.inf
    end_reach: float = math.inf
    # The cost of half the square of each such move. It gives a flat optimum one answer, the nearest to the guess.
    move_price: float = 0.0
    # Likewise for the controls that are not switched, as a mean over the nodes. It steadies those of a vanishing arc.
    control_price: float = 0.0
    start_price: float = 0.0  # likewise for the first state, where the whole path is free to turn

    pulse_period: float | None = None  # if set, a control between its bounds becomes pulses and is never singular
    least_gain: float = 1e-7  # the share of the cost that a change of structure must promise
    least_width: float = 1e-5  # a narrower arc has vanished; as a share of the mean width of those of its modes
    most_new_arcs: int = 10**6  # of each mode, in one round
    usual_width: float = math.inf  # of an arc, by which a new one is sized if there is none of its kind yet
    keeps_vanished: bool = False  # leave them to a later `resume`, if nothing else asks for another solve

    # Called after each solve with its numbers of iterations and of variables. It may raise to stop the driver.
    observer: Callable[[int, int], None] = lambda iterations, variables: None
