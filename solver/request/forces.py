"""The forces that a request asks for."""

from collections.abc import Callable

from solver.astro.bodies import Body
from solver.astro.forces.force import Force, Forces
from solver.astro.forces.oblateness import Oblateness
from solver.request.schema import Request

# For each force, the force if the request asks for it.
FORCES: tuple[Callable[[Request, Body], Force | None], ...] = (
    lambda request, body: Oblateness.of(body) if request.model.j2 else None,
)


def forces_of(request: Request, body: Body) -> Forces:
    return Forces(tuple(force for asked in FORCES if (force := asked(request, body)) is not None))
