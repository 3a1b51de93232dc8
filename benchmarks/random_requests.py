"""Random requests over the whole range that the solver claims, shaped like missions that people post.

Thrust is sized for a number of revolutions, and the limits leave a margin over an estimate. So a request is very
likely feasible, but only a rendezvous is sure to be: its target is where a gentler plan ended.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.random import Generator
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from benchmarks.random_forces import SHARE_WITH_FORCES, add_forces, random_model
from benchmarks.random_targets import TARGET_KINDS
from solver.astro import bounds
from solver.astro.bodies import BODIES, G0_KM_S2, Body
from solver.astro.elements import cartesian_to_classical, classical_to_cartesian
from solver.astro.engine import Engine
from solver.astro.sky import AU_KM
from solver.astro.tle import tle_state
from solver.flight.propagation import BurnTable, fly
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification

Json = dict[str, Any]

REVOLUTIONS = 0.5, 300.0
ACCELERATION_M_S2 = 1e-5, 20.0
LOWEST_TLE_KM = 200.0
SHARE_OF_KIND = {
    "circle to circle": 0.24,
    "ellipse to circle": 0.20,
    "circle to ellipse": 0.12,
    "ellipse to ellipse": 0.10,
    "plane change": 0.10,
    "partial target": 0.13,
    "rendezvous": 0.09,
    "same orbit": 0.02,
} | {kind: share for kind, (share, _) in TARGET_KINDS.items()}


@dataclass(frozen=True)
class Setting:
    """A central body, how a request names it, and the orbits that missions fly round it."""

    share: float
    field: Json
    body: Body
    low_km: tuple[float, float]
    highest_circle_km: float
    max_eccentricity: float
    max_turn_deg: float


_VENUS = Body(324858.592, 6051.8, 4.458e-6)
SETTINGS = {
    "earth": Setting(0.76, {}, BODIES["earth"], (6650.0, 8000.0), 45_000.0, 0.95, 40.0),
    "moon": Setting(0.07, {"name": "moon"}, BODIES["moon"], (1830.0, 2300.0), 8000.0, 0.8, 40.0),
    "mars": Setting(0.07, {"name": "mars"}, BODIES["mars"], (3700.0, 4500.0), 24_000.0, 0.9, 40.0),
    "sun": Setting(0.07, {"name": "sun"}, BODIES["sun"], (0.7 * AU_KM, 1.1 * AU_KM), 3 * AU_KM, 0.6, 15.0),
    "venus": Setting(0.03, dict(vars(_VENUS)), _VENUS, (6350.0, 7500.0), 30_000.0, 0.9, 40.0),
}


@dataclass(frozen=True)
class Conic:
    low_km: float
    high_km: float
    inclination_deg: float
    raan_deg: float
    arg_periapsis_deg: float

    @property
    def axis_km(self) -> float:
        return (self.low_km + self.high_km) / 2

    @property
    def eccentricity(self) -> float:
        return (self.high_km - self.low_km) / (self.high_km + self.low_km)


def random_request(rng: Generator) -> Json:
    """One request, as JSON. Its name says what kind it is."""
    kind = _pick(rng, SHARE_OF_KIND)
    if kind in TARGET_KINDS:
        return {"name": kind} | {name: value for name, value in TARGET_KINDS[kind][1](rng).items() if value}
    place = _pick(rng, {name: setting.share for name, setting in SETTINGS.items()})
    setting = SETTINGS[place]
    epoch = datetime(2027, 1, 1, tzinfo=UTC) + timedelta(hours=int(rng.integers(3 * 8760)))
    j2 = place != "sun" and rng.random() < 0.2
    eclipses = place == "earth" and kind != "rendezvous" and rng.random() < 0.2
    forces = random_model(rng) if place == "earth" and rng.random() < SHARE_WITH_FORCES else {}
    drifts = j2 or bool(forces)
    start, end = _conics(rng, kind, setting, drifts)

    form = _pick(rng, {"elements": 0.75, "state": 0.15, "tle": 0.1 * (place == "earth")})
    if kind == "rendezvous" and form == "elements":
        form = "state"
    if kind == "same orbit":
        initial = _size_fields(rng, start, setting.body) | _angle_fields(rng, start)
        target = dict(initial)
    else:
        initial = _initial_fields(rng, form, start, setting.body, epoch)
        target = _target_fields(rng, kind, start, end, setting.body, drifts)
        if end.raan_deg != start.raan_deg:
            for fields, conic in ((initial, start), (target, end)):
                if "inclination_deg" in fields:
                    fields["raan_deg"] = round(conic.raan_deg % 360, 3)
    request: Json = {
        "name": f"{kind} at {place}",
        "spacecraft": {"mass_kg": round(_log_uniform(rng, 10, 5000), 1), "max_thrust_n": 1.0, "isp_s": 1000.0},
        "initial_orbit": initial,
        "target_orbit": target,
        "limits": {},
        "body": dict(setting.field),
        "model": {name: True for name, on in (("j2", j2), ("eclipses", eclipses)) if on},
        "epoch": f"{epoch:%Y-%m-%dT%H:%M:%SZ}" if eclipses or rng.random() < 0.3 else None,
    }
    spec = resolve(parse_request(request))
    if kind == "rendezvous":
        _set_rendezvous(rng, request, spec, forces, epoch)
    else:
        _set_engine_and_limits(rng, request, spec)
        _set_altitude_limits(rng, request, spec)
        if forces:
            add_forces(rng, request, forces, spec, epoch)
    return {name: value for name, value in request.items() if value}


def _conics(rng: Generator, kind: str, setting: Setting, j2: bool) -> tuple[Conic, Conic]:
    def low_km() -> float:
        return rng.uniform(*setting.low_km)

    def circle() -> tuple[float, float]:
        radius_km = low_km() if rng.random() < 0.5 else _log_uniform(rng, setting.low_km[1], setting.highest_circle_km)
        return radius_km, radius_km

    def ellipse(most: float = setting.max_eccentricity) -> tuple[float, float]:
        periapsis_km, eccentricity = low_km(), rng.uniform(0.01, most)
        return periapsis_km, periapsis_km * (1 + eccentricity) / (1 - eccentricity)

    if kind.count(" to "):
        first, second = (circle() if word == "circle" else ellipse() for word in kind.split(" to "))
    else:
        first = circle() if rng.random() < 0.6 else ellipse(min(0.75, setting.max_eccentricity))
        second = ellipse() if kind == "partial target" else first

    usual_deg = {0.0: 0.1, 7.0: 0.1, 28.5: 0.15, 51.6: 0.1, 63.4: 0.05, 90.0: 0.1, 98.0: 0.1, 180.0: 0.04}
    inclination = _pick(rng, usual_deg | {round(rng.uniform(0, 180), 2): 0.26})
    raan, arg_periapsis = rng.uniform(0, 360), rng.choice([0.0, 180.0, 270.0, rng.uniform(0, 360)])
    turn = _log_uniform(rng, 0.3, setting.max_turn_deg) * rng.choice([-1, 1])
    equator = 180.0 * (inclination > 90)
    near_equator = 0 < abs(equator - inclination) <= setting.max_turn_deg
    change = _pick(
        rng,
        {
            "none": 0.4 * (kind not in ("plane change", "partial target")),
            "tilt": 0.35,
            "node": 0.15,
            "equator": 0.6 * near_equator,
        },
    )
    if change == "node" and (inclination == equator or j2 or kind == "partial target"):
        change = "tilt"
    tilted = inclination + turn if 0 <= inclination + turn <= 180 else inclination - turn
    return Conic(*first, inclination, raan, arg_periapsis), Conic(
        *second,
        inclination_deg={"tilt": tilted, "equator": equator}.get(change, inclination),
        raan_deg=raan + turn * (change == "node"),
        arg_periapsis_deg=arg_periapsis + rng.choice([0.0, rng.uniform(-60, 60)]),
    )


def _initial_fields(rng: Generator, form: str, conic: Conic, body: Body, epoch: datetime) -> Json:
    if form == "elements":
        return _size_fields(rng, conic, body) | _angle_fields(rng, conic)
    angles = np.radians([conic.inclination_deg, conic.raan_deg, conic.arg_periapsis_deg, rng.uniform(0, 360)])
    if form == "state":
        position, velocity = classical_to_cartesian([conic.axis_km, conic.eccentricity, *angles], body.mu_km3_s2)
        return {"position_km": position.round(6).tolist(), "velocity_km_s": velocity.round(9).tolist()}
    # No real element set is exactly circular or equatorial, and SGP4 is singular at 180°.
    inclination = float(np.clip(angles[0], 1e-3, math.radians(178)))
    days = (epoch - datetime(1949, 12, 31, tzinfo=UTC)) / timedelta(days=1)
    motion_rad_min = 60 * math.sqrt(body.mu_km3_s2 / conic.axis_km**3)
    elements = max(conic.eccentricity, 2e-4), angles[2], inclination, angles[3], motion_rad_min, angles[1]
    satellite = Satrec()
    satellite.sgp4init(WGS72, "i", 99999, days, 0.0, 0.0, 0.0, *elements)
    lines = export_tle(satellite)
    axis_km, eccentricity, *_ = cartesian_to_classical(*tle_state(lines, epoch), body.mu_km3_s2)
    # SGP4's terms for the Sun and the Moon can drag the periapsis of a long ellipse into the ground.
    if axis_km * (1 - eccentricity) < body.radius_km + LOWEST_TLE_KM:
        return _initial_fields(rng, "state", conic, body, epoch)
    return {"tle": list(lines)}


def _target_fields(rng: Generator, kind: str, start: Conic, end: Conic, body: Body, j2: bool) -> Json:
    fields = _size_fields(rng, end, body) | _angle_fields(rng, end, anomaly_share=0.07)
    if kind == "partial target":
        choices: list[Json] = [
            {"apoapsis_altitude_km": round(max(end.high_km, 1.02 * start.low_km) - body.radius_km, 1)},
            {"periapsis_radius_km": round(rng.uniform(end.low_km, max(end.low_km, start.high_km)), 1)},
            {"semi_major_axis_km": round(end.axis_km, 1)},
            {"eccentricity": 0.0 if start.eccentricity else round(rng.uniform(0.01, 0.5), 4)},
            {},
        ]
        fields = choices[rng.integers(len(choices))]
        if not fields or rng.random() < 0.4:
            fields["inclination_deg"] = round(end.inclination_deg, 3)
    elif kind != "plane change" and rng.random() < 0.12:
        fields = _size_fields(rng, end, body)
    if j2:
        # The node and the periapsis drift, by more than the estimate of the cost allows for.
        fields = {name: x for name, x in fields.items() if name not in ("raan_deg", "arg_periapsis_deg")}
    return fields


def _size_fields(rng: Generator, conic: Conic, body: Body) -> Json:
    low, high = round(conic.low_km - body.radius_km, 1), round(conic.high_km - body.radius_km, 1)
    forms: list[Json] = [
        {"altitude_km": low} if low == high else {"periapsis_altitude_km": low, "apoapsis_altitude_km": high},
        {"semi_major_axis_km": round(conic.axis_km, 3), "eccentricity": round(conic.eccentricity, 7)},
        {"periapsis_radius_km": round(conic.low_km, 1), "apoapsis_radius_km": round(conic.high_km, 1)},
    ]
    return forms[rng.choice(3, p=[0.55, 0.3, 0.15])]


def _angle_fields(rng: Generator, conic: Conic, anomaly_share: float = 0.3) -> Json:
    angles = {
        "raan_deg": (conic.raan_deg, 0.55),
        "arg_periapsis_deg": (conic.arg_periapsis_deg, 0.55 * (conic.eccentricity > 0)),
        "true_anomaly_deg": (rng.uniform(0, 360), anomaly_share),
    }
    fixed = {name: round(float(angle) % 360, 3) for name, (angle, share) in angles.items() if rng.random() < share}
    return {"inclination_deg": round(float(conic.inclination_deg), 3)} | fixed


def _set_engine_and_limits(rng: Generator, request: Json, spec: Specification) -> None:
    mu, craft = spec.body.mu_km3_s2, request["spacecraft"]
    periods_s = [_period_s(sum(x) / 2, mu) for x in _both_apsides_km(spec)]
    delta_v_km_s = bounds.estimated_delta_v_km_s(spec.initial, spec.target, mu)
    period_s = bounds.estimated_period_s(spec.initial, spec.target, mu)
    limit = _pick(rng, {"max_revolutions": 0.33, "max_duration_s": 0.25, "duration_s": 0.08, "both": 0.05, "": 0.29})
    fastest = limit != "duration_s" and rng.random() < (0.08 if limit else 0.35)

    # The margin is how much longer than a spiral at full thrust the transfer is to take. Shadow takes up to 40%.
    margin = rng.uniform(1.4, 2.5) * (1.6 if spec.eclipses else 1.0)
    revolutions = _log_uniform(rng, *REVOLUTIONS)
    acceleration_m_s2 = 1e3 * delta_v_km_s * (margin if limit or not fastest else 1.0) / (revolutions * period_s)
    if revolutions < 4 and not fastest and spec.body != BODIES["sun"] and rng.random() < 0.6:
        acceleration_m_s2 *= _log_uniform(rng, 1, 100)  # short burns of a chemical engine
    acceleration_m_s2 = float(np.clip(acceleration_m_s2, *ACCELERATION_M_S2))
    _set_engine(rng, craft, acceleration_m_s2, delta_v_km_s * (2 if fastest else 1))
    revolutions = min(revolutions, max(4.0, 1e3 * delta_v_km_s * margin / (acceleration_m_s2 * period_s)))

    # However strong the engine, it may have to wait for a node, an apsis, sunlight or the place of arrival.
    waits = 1 + spec.eclipses + sum(orbit.true_anomaly_rad is not None for orbit in (spec.initial, spec.target))
    waits += spec.initial.arg_periapsis_rad is not None and spec.initial.eccentricity != 0
    if limit in ("max_revolutions", "both"):
        request["limits"]["max_revolutions"] = round(max(revolutions, waits), 2)
    if limit in ("max_duration_s", "duration_s", "both"):
        duration_s = round(max(revolutions * period_s, max(periods_s) + (waits - 1) * periods_s[0]))
        if spec.target.true_anomaly_rad is not None:
            duration_s += round(periods_s[1])
        request["limits"]["duration_s" if limit == "duration_s" else "max_duration_s"] = duration_s
    if fastest:
        request["objective"] = "min_time"
    elif rng.random() < 0.2:
        spare = math.exp(-1.6 * delta_v_km_s / (G0_KM_S2 * craft["isp_s"]))
        craft["dry_mass_kg"] = round(0.98 * spare * craft["mass_kg"], 2)


def _set_engine(rng: Generator, craft: Json, acceleration_m_s2: float, delta_v_km_s: float) -> None:
    isp_s = rng.uniform(220, 460) if acceleration_m_s2 > 0.02 else rng.uniform(800, 4000)
    # Nobody plans on a mass ratio much over four.
    craft["isp_s"] = round(max(isp_s, delta_v_km_s / G0_KM_S2 / 1.4))
    craft["max_thrust_n"] = float(f"{acceleration_m_s2 * craft['mass_kg']:.4g}")


def _set_altitude_limits(rng: Generator, request: Json, spec: Specification) -> None:
    altitudes_km = np.ravel(_both_apsides_km(spec)) - spec.body.radius_km
    if rng.random() < 0.15:
        request["limits"]["min_altitude_km"] = round(float(altitudes_km.min()) * rng.uniform(0.5, 0.9), 1)
    if rng.random() < 0.12:
        request["limits"]["max_altitude_km"] = round(float(altitudes_km.max()) * rng.uniform(1.15, 2), 1)


def _set_rendezvous(rng: Generator, request: Json, spec: Specification, forces: Json, epoch: datetime) -> None:
    """Aim at where a plan ends that uses 60% of the thrust."""
    mu, craft, throttle = spec.body.mu_km3_s2, request["spacecraft"], 0.6
    low_km, high_km = bounds.apsides_km(spec.initial)
    escape_km_s = math.sqrt(2 * mu / low_km)
    short_of_escape_km_s = escape_km_s * (1 - math.sqrt(high_km / (low_km + high_km)))
    delta_v_km_s = short_of_escape_km_s * _log_uniform(rng, 0.03, 0.4)
    revolutions, period_s = _log_uniform(rng, *REVOLUTIONS), _period_s((low_km + high_km) / 2, mu)
    duration_s = round(min(revolutions * period_s, 1e3 * delta_v_km_s / throttle / ACCELERATION_M_S2[0]))
    _set_engine(rng, craft, 1e3 * delta_v_km_s / throttle / duration_s, delta_v_km_s)
    if forces:
        add_forces(rng, request, forces, spec, epoch)
        spec = resolve(parse_request(request))

    downward = low_km > 3 * spec.body.radius_km and low_km > 0.9 * high_km and rng.random() < 0.5
    time_s = np.linspace(0, duration_s, 2 + math.ceil(48 * duration_s / period_s))
    # Normal thrust that changes sign each half revolution turns the plane.
    normal = rng.uniform(0, 0.7) * np.cos(math.tau * time_s / period_s + rng.uniform(0, math.tau))
    direction = np.column_stack([0 * normal, np.sqrt(1 - normal**2) * (-1 if downward else 1), normal])
    burn = BurnTable(time_s, np.full_like(time_s, throttle), direction)
    engine = Engine(craft["max_thrust_n"], craft["isp_s"])
    start = np.array(spec.initial.position_km), np.array(spec.initial.velocity_km_s)
    flight = fly(spec.body, spec.forces, engine, *start, craft["mass_kg"], [burn], time_s)
    request["target_orbit"] = {
        "position_km": (flight.position_km[-1] @ spec.frame).round(6).tolist(),
        "velocity_km_s": (flight.velocity_km_s[-1] @ spec.frame).round(9).tolist(),
    }
    request["limits"]["duration_s"] = duration_s


def _both_apsides_km(spec: Specification) -> list[tuple[float, float]]:
    return [bounds.apsides_km(spec.initial), bounds.nearest_apsides_km(spec.initial, spec.target)]


def _period_s(axis_km: float, mu: float) -> float:
    return math.tau * math.sqrt(axis_km**3 / mu)


def _log_uniform(rng: Generator, least: float, most: float) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _pick(rng: Generator, weights: dict[Any, float]) -> Any:
    shares = np.array(list(weights.values()))
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]
