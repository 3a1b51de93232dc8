"""The schemas of the solution of a transfer and of a trade, as clients receive them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Vector = tuple[float, float, float]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Summary(Part):
    final_mass_kg: float
    propellant_kg: float
    delta_v_m_s: float
    duration_s: float
    thrust_time_s: float = Field(description="The lengths of the burns added up.")
    revolutions: float = Field(description="True longitude swept, over 2π.")
    burn_count: int


class Elements(Part):
    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    arg_periapsis_deg: float
    true_anomaly_deg: float


class State(Elements):
    """A Cartesian state and its osculating elements, whose angles count from the model's equator."""

    position_km: Vector
    velocity_km_s: Vector
    mean_elements: Elements | None = Field(default=None, description="Where zonals are modelled, on a closed orbit.")


class OrbitAfter(Elements):
    periapsis_altitude_km: float
    apoapsis_altitude_km: float | None = Field(description="Absent on an open orbit.")


class HeldDirection(Part):
    """The direction of a held burn. Whichever form turns during the burn is given at ignition."""

    pitch_deg: float = Field(description="In the orbit's plane, from the transverse axis towards the outward radius.")
    yaw_deg: float = Field(description="Out of that plane, towards the angular momentum.")
    inertial: Vector = Field(description="A unit vector in the frame of the states: EME2000 at Earth.")


class Burn(Part):
    """One firing. Steer by a not-a-knot cubic spline through `direction_rtn`, renormalised."""

    start_s: float
    end_s: float
    delta_v_m_s: float
    time_s: list[float] = Field(description="Counted from the start of the transfer.")
    throttle: list[float] = Field(description="From 0 to 1, linear between rows.")
    direction_rtn: list[Vector] = Field(description="Unit vectors: radial, transverse, normal.")
    start_utc: str | None = Field(default=None, description="The ignition, if the request has an epoch.")
    start_mass_kg: float | None = None
    end_mass_kg: float | None = None
    orbit_after: OrbitAfter | None = Field(default=None, description="Osculating, at cut-off.")
    held: HeldDirection | None = Field(default=None, description="Under operations.steering.")


class Trajectory(Part):
    """The flown path, in columns of equal length. Time rises strictly, with a row at each ignition and cut-off."""

    time_s: list[float]
    position_km: list[Vector]
    velocity_km_s: list[Vector]
    mass_kg: list[float]
    throttle: list[float] = Field(description="From this row to the next; the last row repeats the one before.")
    semi_major_axis_km: list[float] = Field(description="Negative on an open orbit, and never beyond 1e15 either way.")
    eccentricity: list[float]
    inclination_deg: list[float]
    switching_function: list[float] = Field(description="Without unit; negative where thrust pays.")


class Verification(Part):
    """What a Cartesian flight of `burns` gave."""

    miss: float = Field(description="The largest miss of a fixed element: relative for lengths, radians for angles.")
    allowed_miss: float
    lowest_altitude_km: float
    highest_altitude_km: float
    miss_m: float | None = Field(default=None, description="From a spacecraft that is met.")
    miss_m_s: float | None = Field(default=None, description="The speed relative to it.")


class Optimality(Part):
    """Evidence of a local optimum. Nothing here claims a global one."""

    switching_agrees: bool = Field(description="Whether the switching function agrees with every burn and coast.")
    switching_violation: float = Field(description="Its largest value of the wrong sign.")
    impulsive_delta_v_m_s: float | None = Field(
        description="The least found for impulses within the same limits. Absent for least time, forces and eclipses."
    )
    statement: str


class Start(Part):
    """One start of the search, and how far it was taken."""

    initial_guess: str
    outcome: Literal["won", "finished", "pruned", "failed"]
    propellant_kg: float | None
    duration_s: float | None


class SolverReport(Part):
    initial_guess: str = Field(description="The guess that led to this plan.")
    starts: list[Start]
    start_errors: int = Field(default=0, description="Starts that failed by a fault of the solver, which is logged.")
    mesh_intervals: int
    mesh_points: int
    mesh_error: float
    linear_solver: str | None = Field(
        default=None, description="`frontal`, or the slower `mumps`. Null if no solve was needed, or none is on record."
    )
    iterations: int
    stage_s: dict[str, float]
    wall_s: float


class TargetPath(Part):
    """A spacecraft that is met, at each time of the trajectory."""

    position_km: list[Vector]
    range_km: list[float]


class ForceSize(Part):
    """The acceleration that one force gives along the flown path."""

    name: str
    mean_m_s2: float
    largest_m_s2: float


class DensityTable(Part):
    """The air that was flown: a not-a-knot cubic spline through the logarithm, and none above the last row."""

    altitude_km: list[float]
    density_kg_m3: list[float]


class RuleCost(Part):
    """What the operating rules cost against the best plan found without them. The extras are absent if none was."""

    binding: list[str] = Field(description="The fields that the plan is at the limit of, or that the other breaks.")
    extra_propellant_kg: float | None = Field(description="For min_time it may be negative.")
    extra_duration_s: float | None = Field(description="For min_fuel it may be negative.")


class Solution(Part):
    """A burn plan that reached its target in flight."""

    schema_version: Literal[1] = 1
    request: dict[str, Any] = Field(description="The request as understood, defaults filled in.")
    summary: Summary
    initial_state: State
    final_state: State
    burns: list[Burn]
    trajectory: Trajectory
    verification: Verification
    optimality: Optimality
    solver: SolverReport
    notes: list[str]
    forces: list[ForceSize] = Field(default_factory=list, description="The thrust, and then each force of the model.")
    atmosphere: DensityTable | None = Field(default=None, description="With drag.")
    target_initial_state: State | None = Field(default=None, description="Of a spacecraft that is met, at time 0.")
    target_path: TargetPath | None = None
    operations: RuleCost | None = Field(default=None, description="If the request has operating rules.")


class TradePoint(Part):
    duration_s: float = Field(description="What the transfer takes, which may be less than it is allowed.")
    propellant_kg: float
    delta_v_m_s: float
    revolutions: float
    flown: bool = Field(description="False for an averaged estimate.")
    request: dict[str, Any] = Field(description="The request that solves this point in full.")
    limit_s: float | None = Field(default=None, description="The duration that it was allowed.")


class Trade(Part):
    """Propellant against duration, shortest first."""

    schema_version: Literal[1] = 1
    request: dict[str, Any]
    points: list[TradePoint]
    notes: list[str]
    wall_s: float
