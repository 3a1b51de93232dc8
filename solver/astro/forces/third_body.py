"""The pull of the Sun or the Moon, less its pull on the Earth."""

from dataclasses import dataclass, replace
from typing import Self

from solver.astro.bodies import BODIES
from solver.astro.forces.force import Force, Motion, Site
from solver.astro.forces.track import LONGEST_STEP_S, Track
from solver.astro.sky import Sky
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit

HELD_SHARE = 0.15  # of the tidal acceleration, so that holding a geostationary plane takes about 46 m/s a year


@dataclass(frozen=True)
class ThirdBody(Force):
    mu: Scalar
    track: Track
    name: str = ""
    longest_step_s = LONGEST_STEP_S

    @classmethod
    def of(cls, sky: Sky, body: str) -> Self:
        return cls(BODIES[body].mu_km3_s2, Track.of(sky, body), body)

    @property
    def numbers(self) -> list[Scalar]:
        return [self.mu, *self.track.numbers]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        return cls(numbers[0], Track.from_numbers(numbers[1:]))

    def in_units(self, units: Units) -> Self:
        return replace(self, mu=self.mu / units.mu_km3_s2, track=self.track.in_units(units))

    def at(self, time: Scalar) -> Self:
        return replace(self, track=self.track.at(time))

    def local_acceleration(self, site: Site) -> Vector:
        up, along, across = body = site.local(self.track.position(site.time))
        square = dot(body, body)
        direct = self.mu * (square + site.radius * (site.radius - 2 * up)) ** -1.5
        excess = direct - self.mu * square**-1.5
        return [excess * up - direct * site.radius, excess * along, excess * across]

    def flight_acceleration(self, motion: Motion) -> Vector:
        body = self.track.position(motion.time)
        towards = mix([1, -1], [body, motion.position])
        return mix([self.mu / length(towards) ** 3, -self.mu / length(body) ** 3], [towards, body])

    def steady_acceleration(self, site: Site) -> Vector:
        """Return the tidal acceleration with the body's mass spread round its orbit, as in Gauss's ring."""
        position, velocity, _ = self.track.motion
        pole, tide = site.local(unit(cross(position, velocity))), self._tidal_gradient * site.radius
        return mix([tide / 2, -1.5 * tide * pole[0]], [[1, 0, 0], pole])

    @property
    def _tidal_gradient(self) -> Scalar:
        return self.mu / length(self.track.motion[0]) ** 3

    def relative_size(self, radius: Scalar) -> Scalar:
        return 2 * self._tidal_gradient * radius**3

    def holding_acceleration(self, radius: float) -> float:
        return HELD_SHARE * 2 * self._tidal_gradient * radius
