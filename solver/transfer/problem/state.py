"""The state of every stage: (p, f, g, h, k), then the propellant spent and the time as shares of their `Scales`."""

from solver.ocp.arrays import Floats

SPENT, CLOCK, STATE_COUNT = 5, 6, 7
LONGITUDE = 7  # one more state, where true longitude is not itself the independent variable


def true_longitudes(states: Floats, places: Floats) -> Floats:
    """For rows of states, and the values of the independent variable at them."""
    return states[:, LONGITUDE] if states.shape[1] > STATE_COUNT else places
