"""An escape: a characteristic energy C3 in place of a size and a shape."""

from solver.astro.orbit import Orbit
from solver.ocp.problem import Constraint
from solver.transfer.ends.conditions import Conditions, zero
from solver.transfer.ends.target import Target


class Escape(Target):
    @classmethod
    def describes(cls, orbit: Orbit) -> bool:
        return orbit.c3_km2_s2 is not None

    @property
    def c3(self) -> float:
        return (self.orbit.c3_km2_s2 or 0.0) / self.units.speed_km_s**2

    def size_rows(self, conditions: Conditions, rounding: float) -> list[Constraint]:
        point = conditions.point
        return [zero((point.f**2 + point.g**2 - 1) / point.p - self.c3)]
