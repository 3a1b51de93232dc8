"""Real forces and mean elements for a random request at Earth."""

import math
from datetime import datetime
from typing import Any

from numpy.random import Generator

from solver.astro import bounds
from solver.astro.atmosphere import mean_atmosphere
from solver.request.specification import Specification

Json = dict[str, Any]

SHARE_WITH_FORCES = 0.4  # of the requests at Earth
MOST_DRAG_OVER_THRUST = 0.15  # at the lowest periapsis; more would void the margins on the limits
FULL_SHARE, FORCE_SHARE, OWN_AIR_SHARE, MEAN_SHARE = 0.3, 0.5, 0.2, 0.5
STRONGEST_FLUX_SFU = 220


def random_model(rng: Generator) -> Json:
    if rng.random() < FULL_SHARE:
        return {"full": True}
    options: Json = {
        "zonal_degree": int(rng.integers(2, 7)),
        "third_bodies": [["sun"], ["moon"], ["sun", "moon"]][rng.integers(3)],
        "drag": True,
        "radiation_pressure": True,
        "equator_of_date": True,
    }
    model = {name: value for name, value in options.items() if rng.random() < FORCE_SHARE}
    if model.get("drag") and rng.random() < OWN_AIR_SHARE:
        model["atmosphere"] = {"altitude_km": [90, 150, 300, 600], "density_kg_m3": [3e-6, 2e-9, 2e-11, 2e-13]}
    elif model.get("drag"):
        model["solar_flux_sfu"] = int(rng.integers(70, STRONGEST_FLUX_SFU))
    return model or {"zonal_degree": 4}


def add_forces(rng: Generator, request: Json, model: Json, spec: Specification, epoch: datetime) -> None:
    """To a request that has its engine."""
    craft, starts, ends = request["spacecraft"], *_apsides_km(spec)
    area_m2 = craft["mass_kg"] * math.exp(rng.uniform(math.log(0.003), math.log(0.05)))
    lowest_km = min(starts[0], ends[0])
    pressure_n_m2 = 2.2e6 * mean_atmosphere(STRONGEST_FLUX_SFU).density(lowest_km - spec.body.radius_km) / 2
    drag_n_m2 = max(float(pressure_n_m2) * spec.body.mu_km3_s2 / lowest_km, 1e-30)
    craft["drag_area_m2"] = float(f"{min(area_m2, MOST_DRAG_OVER_THRUST * craft['max_thrust_n'] / drag_n_m2):.3g}")
    craft["radiation_area_m2"] = float(f"{area_m2:.3g}")
    request["model"] |= model
    request["epoch"] = request["epoch"] or (
        None if "tle" in request["initial_orbit"] else f"{epoch:%Y-%m-%dT%H:%M:%SZ}"
    )
    is_mean = rng.random() < MEAN_SHARE
    for orbit in (request["initial_orbit"], request["target_orbit"]):
        if is_mean and not orbit.keys() & {"tle", "position_km"}:
            orbit["mean"] = True


def _apsides_km(spec: Specification) -> list[tuple[float, float]]:
    return [bounds.apsides_km(spec.initial), bounds.nearest_apsides_km(spec.initial, spec.target)]
