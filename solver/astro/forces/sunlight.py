"""Solar radiation pressure on a sphere (the cannonball model), with a conical shadow."""

from dataclasses import dataclass, replace
from typing import Self

from solver.astro.bodies import Body
from solver.astro.forces.force import Force, Motion, Site
from solver.astro.forces.track import LONGEST_STEP_S, Track
from solver.astro.shadow import SUN_RADIUS_KM, sunlit_share
from solver.astro.sky import AU_KM, Sky
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, dot, length, mix

PRESSURE_KN_M2 = 4.56e-9  # at 1 au
USUAL_REFLECTIVITY = 1.3


@dataclass(frozen=True)
class Sunlight(Force):
    strength: Scalar  # the force times the square of the distance from the Sun
    body_radius: Scalar
    sun_radius: Scalar
    sunlit: Scalar  # The solver holds the Sun's share fixed at each node: the shadow's edge is too sharp for it.
    track: Track
    name, is_gravity, longest_step_s = "radiation_pressure", False, LONGEST_STEP_S

    @classmethod
    def of(cls, sky: Sky, body: Body, area_m2: float, reflectivity: float) -> Self:
        strength = PRESSURE_KN_M2 * reflectivity * area_m2 * AU_KM**2
        return cls(strength, body.radius_km, SUN_RADIUS_KM, 1.0, Track.of(sky, "sun"))

    @property
    def numbers(self) -> list[Scalar]:
        return [self.strength, self.body_radius, self.sun_radius, self.sunlit, *self.track.numbers]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        strength, body_radius, sun_radius, sunlit, *track = numbers
        return cls(strength, body_radius, sun_radius, sunlit, Track.from_numbers(track))

    def in_units(self, units: Units) -> Self:
        body_radius, sun_radius = self.body_radius / units.length_km, self.sun_radius / units.length_km
        strength = self.strength / (units.mu_km3_s2 * units.mass_kg)
        return type(self)(strength, body_radius, sun_radius, 1.0, self.track.in_units(units))

    def at(self, time: Scalar) -> Self:
        return replace(self, track=self.track.at(time))

    def near(self, motion: Motion) -> Self:
        track = self.track.at(motion.time)
        sunlit = sunlit_share(motion.position, track.motion[0], self.body_radius, self.sun_radius)
        return replace(self, track=track, sunlit=sunlit)

    def local_acceleration(self, site: Site) -> Vector:
        to_sun = mix([1, -site.radius], [site.local(self.track.position(site.time)), [1, 0, 0]])
        size = -self.sunlit * self.strength / site.mass * dot(to_sun, to_sun) ** -1.5
        return [size * component for component in to_sun]

    def flight_acceleration(self, motion: Motion) -> Vector:
        sun = self.track.position(motion.time)
        away = mix([1, -1], [motion.position, sun])
        sunlit = sunlit_share(motion.position, sun, self.body_radius, self.sun_radius)
        return mix([sunlit * self.strength / (motion.mass * length(away) ** 3)], [away])

    def relative_size(self, radius: Scalar) -> Scalar:
        return self.holding_acceleration(radius) * radius**2

    def holding_acceleration(self, radius: float) -> float:
        return self.strength / length(self.track.motion[0]) ** 2
