"""Resolves an orbit that a request gives as elements, in any of their forms, to an `Orbit`."""

import math
from dataclasses import replace

from solver.astro.bodies import Body
from solver.astro.earth_rotation import MEAN_SUN_RAD_S, node_at_local_time_rad, past_node_at_longitude_rad
from solver.astro.elements import true_anomaly_rad
from solver.astro.forces.oblateness import Oblateness
from solver.astro.orbit import Orbit
from solver.errors import RequestError
from solver.request.central_body import is_earth
from solver.request.forces import Setting
from solver.request.orbit_fields import OrbitFields, TargetOrbit
from solver.request.validation import refusal

# Nearer than this to the equator a node has no local time to speak of, and to the pole a place has no longitude.
LEAST_TILT_RAD = math.radians(1.0)
SIZE = "semi_major_axis_km", "eccentricity"


def element_orbit(fields: OrbitFields, section: str, setting: Setting) -> Orbit:
    reader = _Reader(fields, section, setting)
    orbit = reader.with_anomaly(reader.with_angles(reader.with_size()))
    orbit = replace(orbit, is_mean=bool((fields.mean or fields.sun_synchronous) and setting.model.j2))
    return orbit if reader.is_at_start else reader.with_drift(orbit)


class _Reader:
    def __init__(self, fields: OrbitFields, section: str, setting: Setting) -> None:
        self.fields, self.section, self.setting, self.body = fields, section, setting, setting.body
        self.target = fields if isinstance(fields, TargetOrbit) else None
        self.is_at_start = self.target is None or self.target.is_spacecraft  # whether it holds at time 0
        for name in ("sun_synchronous", *fields.dated()):
            if name in fields.given() and not is_earth(self.body.mu_km3_s2):
                raise self._refusal(name, "It is for Earth only. Give the angle itself.")

    def _refusal(self, name: str, detail: str) -> RequestError:
        return refusal(f"{self.section}.{name}", detail)

    def _need(self, orbit: Orbit, field: str, *names: str) -> None:
        """Refuse the field unless the orbit fixes these elements."""
        for name in names:
            if getattr(orbit, name.replace("_deg", "_rad")) is None:
                wanted = name if name.endswith("_deg") else "the size and shape, such as altitude_km"
                raise self._refusal(field, f"It needs {wanted}. Add that to this orbit.")

    def _radius_km(self, name: str) -> float | None:
        if (altitude_km := getattr(self.fields, name)) is None:
            return None
        is_disposal = name == "periapsis_altitude_km" and not self.is_at_start and altitude_km > -self.body.radius_km
        if altitude_km < 0 and not is_disposal:
            raise self._refusal(name, f"{altitude_km:g} km is inside the body. Give 0 or more.")
        return self.body.radius_km + altitude_km

    def with_size(self) -> Orbit:
        fields, circle_km = self.fields, self._radius_km("altitude_km")
        axis_km, eccentricity = fields.semi_major_axis_km, fields.eccentricity
        low_km = fields.periapsis_radius_km or self._radius_km("periapsis_altitude_km") or circle_km
        high_km = fields.apoapsis_radius_km or self._radius_km("apoapsis_altitude_km") or circle_km
        if eccentricity is not None and (low_km or high_km):
            axis_km = low_km / (1 - eccentricity) if low_km else (high_km or 0.0) / (1 + eccentricity)
        if axis_km is not None and eccentricity is not None:
            low_km, high_km = low_km or axis_km * (1 - eccentricity), high_km or axis_km * (1 + eccentricity)
        elif low_km is not None and high_km is not None:
            axis_km, eccentricity = (low_km + high_km) / 2, (high_km - low_km) / (high_km + low_km)
        return Orbit(axis_km, eccentricity, low_km, high_km)

    def with_angles(self, orbit: Orbit) -> Orbit:
        fields, sky = self.fields, self.setting.sky
        inclination_rad = self._sun_synchronous_rad(orbit) if fields.sun_synchronous else _rad(fields.inclination_deg)
        orbit = replace(
            orbit,
            inclination_rad=inclination_rad,
            raan_rad=_rad(fields.raan_deg, is_convention=fields.inclination_deg in (0, 180)),
            arg_periapsis_rad=_rad(fields.arg_periapsis_deg, is_convention=orbit.eccentricity == 0),
        )
        if fields.node_local_time_h is None or sky is None:
            return orbit
        self._need(orbit, "node_local_time_h", "inclination_deg")
        if math.sin(inclination_rad := orbit.inclination_rad or 0.0) < LEAST_TILT_RAD:
            raise self._refusal("node_local_time_h", "An orbit within 1° of the equator has no clear node. Remove it.")
        return replace(orbit, raan_rad=node_at_local_time_rad(sky, 0.0, fields.node_local_time_h, inclination_rad))

    def _sun_synchronous_rad(self, orbit: Orbit) -> float:
        self._need(orbit, "sun_synchronous", *SIZE)
        if (fastest_rad_s := _drift_rad_s(orbit, 1.0, self.body)[0]) > -MEAN_SUN_RAD_S:
            detail = "J2 cannot turn so high an orbit once a year. Lower it, to under 5,900 km."
            raise self._refusal("sun_synchronous", detail)
        return math.acos(MEAN_SUN_RAD_S / fastest_rad_s)

    def with_anomaly(self, orbit: Orbit) -> Orbit:
        fields, anomaly_rad = self.fields, _rad(self.fields.true_anomaly_deg)
        if self.target is not None and self.target.is_spacecraft:
            self._need(orbit, "moving", *SIZE, "inclination_deg", "raan_deg", "arg_periapsis_deg")
        if fields.mean_anomaly_deg is not None:
            self._need(orbit, "mean_anomaly_deg", "eccentricity")
            anomaly_rad = true_anomaly_rad(_rad(fields.mean_anomaly_deg) or 0.0, orbit.eccentricity or 0.0)
        if fields.longitude_deg is not None:
            anomaly_rad = self._anomaly_at_longitude_rad(orbit, math.radians(fields.longitude_deg))
        return replace(orbit, true_anomaly_rad=anomaly_rad, longitude_rad=_rad(fields.longitude_deg))

    def _anomaly_at_longitude_rad(self, orbit: Orbit, longitude_rad: float) -> float | None:
        """Return the true anomaly over an east longitude at time 0, or None at arrival, whose time is not known."""
        if orbit.inclination_rad is not None and abs(math.cos(orbit.inclination_rad)) < LEAST_TILT_RAD:
            raise self._refusal("longitude_deg", "It fixes no place on a polar orbit. Give true_anomaly_deg.")
        if not self.is_at_start or self.setting.sky is None:
            return None
        self._need(orbit, "longitude_deg", "raan_deg", "arg_periapsis_deg")
        plane = orbit.inclination_rad or 0.0, orbit.raan_rad or 0.0
        past_node_rad = past_node_at_longitude_rad(self.setting.sky, longitude_rad, *plane)
        return (past_node_rad - (orbit.arg_periapsis_rad or 0.0)) % math.tau

    def with_drift(self, orbit: Orbit) -> Orbit:
        """Add the rates at which a target's node and periapsis drift under J2, or its node follows the Sun."""
        assert self.target is not None
        node_rad_s = periapsis_rad_s = 0.0
        if self.target.moving and self.setting.model.j2:
            self._need(orbit, "moving", *SIZE, "inclination_deg")
            cosine = math.cos(orbit.inclination_rad or 0.0)
            node_rad_s, periapsis_rad_s = _drift_rad_s(orbit, cosine, self.body)
            if orbit.is_equatorial:  # Its node is a convention and stays, so the periapsis takes both drifts.
                node_rad_s, periapsis_rad_s = 0.0, periapsis_rad_s + node_rad_s * cosine
        if self.target.node_local_time_h is not None:
            orbit, node_rad_s = replace(orbit, node_local_time_h=self.target.node_local_time_h), MEAN_SUN_RAD_S
        return replace(orbit, node_rad_s=node_rad_s, periapsis_rad_s=periapsis_rad_s)


def _rad(degrees: float | None, is_convention: bool = False) -> float | None:
    return math.radians((degrees or 0.0) % 360) if is_convention or degrees is not None else None


def _drift_rad_s(orbit: Orbit, cos_inclination: float, body: Body) -> tuple[float, float]:
    """Return the secular rates of the node and of the argument of periapsis, to first order in J2."""
    axis_km, eccentricity = orbit.semi_major_axis_km or 0.0, orbit.eccentricity or 0.0
    turning = Oblateness.of(body).turning(axis_km * (1 - eccentricity**2), cos_inclination)
    motion = math.sqrt(body.mu_km3_s2 / axis_km**3)
    return turning.node * motion, turning.periapsis * motion
