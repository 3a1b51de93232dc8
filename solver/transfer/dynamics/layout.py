"""Names for the parts of a vector of states or parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from solver.astro.vectors import Scalar


@dataclass(frozen=True)
class Layout:
    """Each name is an attribute that indexes its part: an integer for one number, and a slice for several."""

    sizes: tuple[tuple[str, int], ...] = ()

    def __post_init__(self) -> None:
        start = 0
        for name, size in self.sizes:
            if name in vars(self):
                raise ValueError(f"A layout has two parts named {name}.")
            object.__setattr__(self, name, start if size == 1 else slice(start, start + size))
            start += size

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"The layout has no part named {name}.")

    def __len__(self) -> int:
        return sum(size for _, size in self.sizes)

    def extended(self, **sizes: int) -> Self:
        """Return the layout with more parts at its end, so that every earlier name keeps its place."""
        return type(self)((*self.sizes, *sizes.items()))

    def packed(self, fill: Scalar = 0, /, **parts: Scalar) -> list[Scalar]:
        """Return the named parts as one list, with `fill` throughout any that is left out."""
        values = [fill] * len(self)
        for name, part in parts.items():
            values[getattr(self, name)] = part
        return values

    def unpacked(self, values: list[Scalar]) -> Mapping[str, Scalar]:
        return {name: values[getattr(self, name)] for name, _ in self.sizes}


# The elements are (p, f, g, h, k), and the true longitude L is the independent variable.
EQUINOCTIAL = Layout().extended(elements=5, propellant=1, time=1)
# The span is a share of its scale. The phases are the true longitudes of the two ends, which are constant.
AVERAGED = EQUINOCTIAL.extended(span=1, phases=2)
# The angle is that flown round the body. One over the semi-major axis is a state of its own: on a long ellipse it is
# the small difference of two large terms, and the least step in the velocity would throw the apoapsis to infinity.
CARTESIAN = Layout().extended(position=3, velocity=3, propellant=1, time=1, angle=1, inverse_axis=1)
