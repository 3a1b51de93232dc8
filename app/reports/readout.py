"""The schema of what the page draws beside a solution's own fields."""

from pydantic import BaseModel, Field

Column = list[float | None]


class Table(BaseModel):
    """Cells as text, ready to show."""

    headings: list[str]
    rows: list[list[str]] = Field(description="Each begins with its label.")


class Readout(BaseModel):
    """Histories made from a solution. A column has a value for each row of its trajectory, or null for no meaning."""

    columns: dict[str, Column] = Field(
        description="periapsis_altitude_km, apoapsis_altitude_km, raan_deg, arg_periapsis_deg, pitch_deg and yaw_deg; "
        "with a slot, longitude_deg."
    )
    place_name: str = Field(description="The angle round the orbit that place_deg holds.")
    place_deg: list[float] = Field(description="Counted on through the revolutions.")
    place_edge_deg: float = Field(description="The place_deg at which the map of the burns begins revolution 1.")
    shadows_s: list[tuple[float, float]] = Field(description="Each pass through Earth's shadow, if there is an epoch.")
    ends: Table = Field(description="The start, the target and what was reached.")
    burns: list[Table] = Field(description="When each burn fires, then what it leaves and where it points.")
