"""What the solver tells its caller while it runs."""

from collections.abc import Callable

from pydantic import BaseModel, Field


class Progress(BaseModel):
    """Where a solve stands."""

    stage: str = Field(description="The stage that is running.")
    fraction: float = Field(ge=0, le=1, description="A rough share of the work done; it never falls.")
    propellant_kg: float | None = Field(default=None, description="The best estimate so far.")


# Called between NLP solves. An exception that it raises ends the solve and reaches the caller.
Report = Callable[[Progress], None]
