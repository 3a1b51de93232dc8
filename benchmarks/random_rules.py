"""Operating rules for a random request, sized from its own burns so that they bind and can very likely be kept."""

import math

import numpy as np
from numpy.random import Generator

from benchmarks.random_requests import Json, random_request
from solver.astro import bounds
from solver.astro.bodies import G0_KM_S2
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification

MOST_REVOLUTIONS = 60.0  # at full thrust; a rule multiplies the burns, and a longer spiral shows nothing new
SHARE_OF_RULE = {"count": 0.3, "longest": 0.35, "shortest": 0.25, "coast": 0.35, "windows": 0.35, "pointing": 0.5}


class _Sizes:
    """What the request's transfer is likely to take."""

    def __init__(self, request: Json) -> None:
        spec = resolve(parse_request(request))
        mu, exhaust_km_s = spec.body.mu_km3_s2, G0_KM_S2 * spec.engine.isp_s
        delta_v_km_s = bounds.estimated_delta_v_km_s(spec.initial, spec.target, mu) + _capture_km_s(spec)
        self.thrust_s = (
            -1e3 * spec.mass_kg * exhaust_km_s * math.expm1(-delta_v_km_s / exhaust_km_s) / spec.engine.thrust_n
        )
        self.period_s = bounds.estimated_period_s(spec.initial, spec.target, mu)
        self.periods_s = [math.tau * math.sqrt((sum(x) / 2) ** 3 / mu) for x in _apsides_km(spec)]
        self.revolutions = self.thrust_s / self.period_s
        self.burn_s = min(self.thrust_s / 2, self.period_s / 2)
        self.eclipses, self.is_rendezvous = spec.eclipses, spec.request.target_orbit.is_state_at_arrival
        # The estimate leaves out the cost of a phase or of a drifting node, and so sizes no rule for them.
        self.is_known = not (self.is_rendezvous or spec.target.is_phased or spec.target.turns) and self.thrust_s > 1


def _capture_km_s(spec: Specification) -> float:
    """From a hyperbola to the ellipse that stands in for it in the estimate, by one impulse at the periapsis."""
    if not spec.initial.is_open:
        return 0.0
    low_km, high_km = bounds.apsides_km(spec.initial)
    shapes = spec.initial.eccentricity or 1.0, (high_km - low_km) / (high_km + low_km)
    fast_km_s, slow_km_s = (math.sqrt(spec.body.mu_km3_s2 * (1 + shape) / low_km) for shape in shapes)
    return fast_km_s - slow_km_s


def _apsides_km(spec: Specification) -> list[tuple[float, float]]:
    return [bounds.apsides_km(spec.initial), bounds.nearest_apsides_km(spec.initial, spec.target)]


def ruled_request(rng: Generator) -> Json:
    """A request with at least one rule, and with its limits widened by the time that the rules take."""
    while (sizes := _Sizes(request := random_request(rng))).revolutions > MOST_REVOLUTIONS:
        pass
    while not (rules := _rules(rng, sizes)):
        pass
    _widen_limits(request, rules, sizes)
    return request | {"name": f"{request['name']} under {', '.join(rules)}", "operations": rules}


def _rules(rng: Generator, sizes: _Sizes) -> Json:
    drawn, rules = {name for name, share in SHARE_OF_RULE.items() if rng.random() < share}, {}
    if "pointing" in drawn:
        rules |= _pointing(rng, sizes)
    if "windows" in drawn and not sizes.is_rendezvous:
        rules["no_thrust_s"] = _windows(rng, sizes)
    if "coast" in drawn and not sizes.is_rendezvous:
        rules["min_coast_s"] = _rounded(sizes.period_s * math.exp(rng.uniform(math.log(0.03), math.log(1.2))))
    if "longest" in drawn and sizes.is_known:
        least_s = max(0.25 * sizes.burn_s, min(0.4 * rules.get("min_coast_s", 0.0), sizes.thrust_s / 8))
        rules["max_burn_s"] = _rounded(least_s * rng.uniform(1, 4))
    if "shortest" in drawn and sizes.is_known:
        rules["min_burn_s"] = _rounded(min(sizes.burn_s, rules.get("max_burn_s", math.inf)) * rng.uniform(0.1, 0.6))
    if "count" in drawn:
        rules["max_burns"] = _enough_burns(rules, sizes) + int(rng.integers(3 + sizes.revolutions))
    return rules


def _pointing(rng: Generator, sizes: _Sizes) -> Json:
    # A direction that is held in the local frame turns with the orbit, so a slower limit would rule it out.
    steering, orbit_deg_s = rng.choice(["free", "local", "inertial"]), 360 / min(sizes.periods_s)
    turning = {"max_turn_rate_deg_s": _rounded(orbit_deg_s * rng.uniform(1.2, 6))}
    if steering == "free":
        return turning
    return {"steering": str(steering)} | (turning if steering == "inertial" and rng.random() < 0.3 else {})


def _windows(rng: Generator, sizes: _Sizes) -> list[list[float]]:
    """A wait at the start, or a few windows at any time, which may overlap."""
    span_s = max(1.5 * sizes.thrust_s, 2 * sizes.period_s)
    if rng.random() < 0.4:
        return [[0, round(span_s * rng.uniform(0.05, 0.5))]]
    starts_s = rng.uniform(0, span_s, rng.integers(1, 6))
    return [[round(start_s), round(start_s + span_s * rng.uniform(0.01, 0.08))] for start_s in starts_s]


def _enough_burns(rules: Json, sizes: _Sizes) -> int:
    """A shadow, a window and each turn of a held direction can end a burn."""
    per_revolution = {"inertial": 6, "local": 3}.get(rules.get("steering", ""), 0) + 2 * sizes.eclipses
    cut = 1.3 * sizes.thrust_s / rules.get("max_burn_s", math.inf) + len(rules.get("no_thrust_s", []))
    return math.ceil(cut + per_revolution * sizes.revolutions) + (2 if sizes.is_known else 6)


def _widen_limits(request: Json, rules: Json, sizes: _Sizes) -> None:
    held_s = {"inertial": sizes.period_s / 4, "local": sizes.period_s / 2}.get(rules.get("steering", ""), math.inf)
    burns = 1 + sizes.thrust_s / min(rules.get("max_burn_s", math.inf), held_s) + sizes.eclipses * sizes.revolutions
    rest_s = max(rules.get("min_coast_s", 0.0), 90 / rules.get("max_turn_rate_deg_s", math.inf))
    closed_s = float(np.diff(rules.get("no_thrust_s", [[0, 0]])).sum())
    laps = 0 if sizes.is_rendezvous else math.ceil(min(burns, 4))
    limits = request.get("limits", {})
    if "max_revolutions" in limits:
        limits["max_revolutions"] += laps + math.ceil((1.5 * burns * rest_s + closed_s) / min(sizes.periods_s))
    for name in {"max_duration_s", "duration_s"} & limits.keys() if laps else ():
        limits[name] += round(laps * max(sizes.periods_s) + 1.5 * burns * rest_s + closed_s)
    request["spacecraft"].pop("dry_mass_kg", None)  # It was sized for a transfer with no rule.


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
