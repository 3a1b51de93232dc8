"""The burn stage with true longitude as a state, for an engine so strong that the longitude can stall or turn back.

The independent variable is Sundman's, with dt = r^1.5 ds, which on a circle is the longitude again.
"""

from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.equinoctial import Place
from solver.astro.vectors import Scalar, unit
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint, Model, Path, Point, Range, Sample
from solver.transfer.problem.constants import Physics
from solver.transfer.problem.equations import CONTROL_BOUNDS, acceleration, length_cost, paced_rates
from solver.transfer.problem.limits.altitude import radius_rows
from solver.transfer.problem.state import LONGITUDE, STATE_COUNT


@cache
def sundman_model(physics: Physics) -> Model:
    """Its coasts are collocated and its limits are on the radius, since a fast path's osculating orbit means little."""

    def rates(at: Point) -> list[Scalar]:
        of, place = physics.read(at.constants), Place(at.state, at.state[LONGITUDE])
        push, pace = acceleration(at.state, place, at.control[0], unit(at.control[1:]), of), place.radius**1.5
        turn = place.longitude_factor(push[2]) * place.w**0.5
        return [*paced_rates(place, at.control[0], push, pace, of), turn]

    def path(at: Point) -> list[Constraint]:
        of = physics.read(at.constants)
        return radius_rows(Place(at.state, at.state[LONGITUDE]).radius, of.floor, of.ceiling)

    def steering(at: Point, costate: list[Scalar]) -> list[Scalar]:
        place = Place(at.state, at.state[LONGITUDE])
        radial, transverse, normal = place.primer(costate)
        return [at.control[0], *unit([radial, transverse, normal - costate[LONGITUDE] * place.lever * place.height])]

    def cost(at: Point) -> Scalar:
        return length_cost(at, physics.read(at.constants))

    return Model(STATE_COUNT + 1, CONTROL_BOUNDS, rates, cost, path, [0], physics.constant_count, steering=steering)


class OverSundman:
    """A path over true longitude, restated over Sundman's variable."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.longitudes = np.linspace(*path.horizon, 200 + int(20 * (path.horizon[1] - path.horizon[0])))
        _, f, g = path.sample(self.longitudes).states[:, :3].T
        slopes = np.maximum(1 + f * np.cos(self.longitudes) + g * np.sin(self.longitudes), 0.01) ** -0.5
        self.places = self.longitudes[0] + cumulative_trapezoid(slopes, self.longitudes, initial=0)

    @property
    def horizon(self) -> Range:
        return float(self.places[0]), float(self.places[-1])

    def places_of(self, longitudes: Floats) -> Floats:
        return np.interp(longitudes, self.longitudes, self.places)

    def sample(self, times: Floats) -> Sample:
        longitudes = np.interp(times, self.places, self.longitudes)
        states, controls, costates = self.path.sample(longitudes)
        costates = None if costates is None else np.column_stack([costates, np.zeros(len(times))])
        return Sample(np.column_stack([states, longitudes]), controls, costates)
