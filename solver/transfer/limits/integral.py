"""The base of a limit on an integral along the path, such as a radiation dose or an engine's firing time."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from solver.astro.engine import OperatingPoint
from solver.astro.vectors import Scalar, Vector
from solver.ocp.problem import Constraint, Ends, Model, Point
from solver.transfer.dynamics.formulation import Formulation
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.limits.limit import Flown, Limit, Statement, held_by

SLACK = 1e-3  # of the limit: about the error of the trapezoidal rule over the rows of a flight


@dataclass(frozen=True)
class IntegralLimit(Limit, ABC):
    """The burn stage carries the integral, as a share of `most`, in a state of its own."""

    most: float
    field: ClassVar[str]  # as messages name it
    counts_coasts = True

    @abstractmethod
    def rate(self, at: OperatingPoint, throttle: Scalar) -> Scalar:
        """Return the integrand per second. It must be smooth, and take symbols and arrays alike."""

    def imposed(self, statement: Statement) -> Statement:
        problem, layout = statement.problem, statement.layout.extended(**{self.field: 1})
        index, physics = getattr(layout, self.field), Physics.of(statement.transfer, statement.formulation.layout)

        def boundary(ends: Ends) -> list[Constraint]:
            return [*problem.boundary(ends), (-math.inf, ends.final[index], 1.0)]

        model = _with_integral(problem.model, self, physics, statement.formulation.plain())
        extended = replace(problem, model=model, initial_state=[*problem.initial_state, 0.0], boundary=boundary)
        return statement._replace(problem=replace(extended, leaps=None), layout=layout)

    def flown_integral(self, flown: Flown) -> float:
        columns = flown.time_s, flown.flight.mass_kg, np.linalg.norm(flown.flight.position_km, axis=1)
        sides = (OperatingPoint(*(column[rows] for column in columns)) for rows in (slice(None, -1), slice(1, None)))
        return float(np.sum(sum(self.rate(side, flown.throttles) for side in sides) * np.diff(flown.time_s)) / 2)

    def breach(self, flown: Flown) -> str | None:
        return f"breaks {self.field}" if self.flown_integral(flown) > self.most * (1 + SLACK) else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by(self.field, self.flown_integral(flown), self.most, SLACK)


@lru_cache(maxsize=32)
def _with_integral(model: Model, limit: IntegralLimit, physics: Physics, formulation: Formulation) -> Model:
    """Append the integral to a model's states. It has no closed form, so coasts are then collocated too."""

    def rate(at: Point, throttle: Scalar) -> Scalar:
        of = physics.named(at.constants)
        seconds = model.rates(at)[of.layout.time] * of.figures.time_scale * of.figures.unit_s
        return limit.rate(of.operating_point(at.state, formulation.local_frame(at).radius), throttle) * seconds

    def switching(at: Point, costate: Vector) -> list[Scalar]:
        assert model.switching is not None
        firing = at._replace(control=[1.0, *at.control[1:]])
        added = costate[model.state_count] * (rate(firing, 1.0) - rate(firing, 0.0)) / limit.most
        return [model.switching(at, list(costate))[0] + added]

    return replace(
        model,
        state_count=model.state_count + 1,
        rates=lambda at: [*model.rates(at), rate(at, at.control[0]) / limit.most],
        drift=None,
        switching=model.switching and switching,
    )
