"""Finds the limit that puts a target out of reach, and a value for it that would do."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solver.astro.timescale import DAY_S
from solver.errors import SolveError
from solver.request.resolution import DRY_SHARE
from solver.request.screening import ADVISED_MARGIN
from solver.transfer.candidate import Candidate, Outcome
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.monitor import Monitor
from solver.transfer.problem.objective import MINIMUM_FUEL
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.auxiliary import AVERAGED_DOUBT, best_of, least_span, least_time

OUT_OF_REACH = 1.1  # times a limit
MASS_DOUBT, ROUNDING = 1e-5, 1e-6  # relative tolerances on the propellant carried, and on other limits
THRUST_FACTORS = (1.5, 3.0, 10.0, 100.0)  # that are tried for a rendezvous
SLOW_OVER_FAST = 4  # times the fastest span, at which a transfer is near its least propellant
# The altitude limits are opened to the surface and to this radius, if that gains as much as these factors.
WIDE_CEILING, NOTABLY_LOWER, NOTABLY_HIGHER = 30.0, 0.98, 2.0
PATH_SAMPLES, LEAST_BOUNDNESS = 400, 1e-3  # at which the apsides are found, and the least 1 - e that is counted
STARTS = 2  # of each search that only has to show that a transfer exists
_unreachable = partial(SolveError, "target_unreachable")


def looks_out_of_reach(transfer: Transfer) -> bool:
    """Say whether even a spiral at full thrust breaks the limit on revolutions or on time."""
    burning = transfer.burn_time(transfer.spiral.delta_v)
    share = max(transfer.least_span / transfer.max_span, burning / transfer.max_time)
    return share > OUT_OF_REACH and transfer.least_span > math.tau and not transfer.gains_by_waiting


def check_propellant(outcome: Outcome) -> None:
    spec = outcome.transfer.spec
    needed_kg, carried_kg = outcome.propellant * spec.mass_kg, spec.mass_kg - spec.dry_mass_kg
    if needed_kg > carried_kg * (1 + MASS_DOUBT):
        raise _unreachable(
            f"spacecraft.dry_mass_kg leaves {carried_kg:.6g} kg of propellant, and the best transfer found within the "
            f"limits needs about {needed_kg:.6g} kg. Lower dry_mass_kg to "
            f"{_rounded_down(spec.mass_kg - needed_kg):g}, raise isp_s, or allow more time."
        )


def path_within_limits(transfer: Transfer, monitor: Monitor) -> Candidate | None:
    """Raise `target_unreachable` if a limit is seen to bind. Otherwise return any path found that keeps them all."""
    spec = transfer.spec
    if spec.request.target_orbit.is_state_at_arrival and spec.max_revolutions is None:
        return None
    light = replace(transfer, spec=replace(spec, dry_mass_kg=min(spec.dry_mass_kg, DRY_SHARE * spec.mass_kg)))
    found = None
    if spec.max_revolutions is not None and (found := least_span(light, monitor)):
        needed = found.span / math.tau
        if _exceeds(found, needed / spec.max_revolutions):
            raise _unreachable(
                f"limits.max_revolutions is {spec.max_revolutions:g}, and at this thrust the transfer needs about "
                f"{needed:.3g} revolutions. Raise the limit to {rounded_up(ADVISED_MARGIN * needed):g} or more, "
                "or raise max_thrust_n."
            )
    allowed_s = spec.duration_s or spec.max_duration_s
    if allowed_s is not None and (found := least_time(light, monitor)):
        needed_s = found.duration * transfer.units.time_s
        if _exceeds(found, needed_s / allowed_s):
            raise _unreachable(
                f"limits.{'duration_s' if spec.duration_s else 'max_duration_s'} is {allowed_s:.0f} s, and the "
                f"shortest duration found is about {needed_s:.0f} s ({needed_s / DAY_S:.3g} days). Raise the "
                f"limit to {rounded_up(ADVISED_MARGIN * needed_s):.0f} or more, or raise max_thrust_n."
            )
    if not transfer.objective.prices_propellant and spec.dry_mass_kg > light.spec.dry_mass_kg:
        slow = min(transfer.max_span, SLOW_OVER_FAST * transfer.expected_span)
        if cheapest := best_of(replace(transfer, objective=MINIMUM_FUEL, max_span=slow), monitor, STARTS):
            check_propellant(cheapest)
    return found if isinstance(found, Candidate) else None


def check_altitudes(transfer: Transfer, monitor: Monitor) -> None:
    """Raise `target_unreachable` if a transfer is found beyond the altitude limits."""
    spec = transfer.spec
    wide = replace(transfer, floor=min(transfer.floor, spec.body.radius_km / transfer.units.length_km))
    wide = replace(wide, ceiling=max(transfer.ceiling, WIDE_CEILING))
    if wide.floor > NOTABLY_LOWER * transfer.floor and wide.ceiling < NOTABLY_HIGHER * transfer.ceiling:
        return
    found = best_of(wide, monitor, STARTS)
    if found is None:
        return
    places, formulation = np.linspace(*found.path.horizon, PATH_SAMPLES), getattr(found, "formulation", Equinoctial())
    p, f, g = formulation.elements(found.path.sample(places).states, places)[:, :3].T
    low, high = (p / (1 + np.hypot(f, g))).min(), (p / np.maximum(1 - np.hypot(f, g), LEAST_BOUNDNESS)).max()
    for name, is_passed, radius, rounded in (
        ("min", low < transfer.floor, low, _rounded_down),
        ("max", high > transfer.ceiling, high, rounded_up),
    ):
        if is_passed:
            altitude_km = max(0.0, radius * transfer.units.length_km - spec.body.radius_km)
            raise _unreachable(
                f"No transfer was found within limits.{name}_altitude_km. One exists with it at about "
                f"{rounded(altitude_km):g}; or allow more time."
            )


def check_thrust(transfer: Transfer, monitor: Monitor) -> None:
    """Raise `target_unreachable` if more thrust would reach a state at arrival, whose duration cannot change alone."""
    for factor in THRUST_FACTORS if transfer.spec.request.target_orbit.is_state_at_arrival else ():
        thrust_n = rounded_up(factor * transfer.spec.engine.thrust_n)
        if best_of(transfer.with_thrust(thrust_n), monitor, starts=1):
            raise _unreachable(
                f"No transfer was found that arrives in limits.duration_s with spacecraft.max_thrust_n at "
                f"{transfer.spec.engine.thrust_n:g}. About {thrust_n:g} N would do, or a later arrival."
            )


def _exceeds(found: Outcome, ratio: float) -> bool:
    return ratio > 1 + (ROUNDING if isinstance(found, Candidate) else AVERAGED_DOUBT)


def _step(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0


def rounded_up(value: float) -> float:
    """Round up to three figures."""
    return float(f"{math.ceil(value / _step(value) - 1e-9) * _step(value):.3g}")


def _rounded_down(value: float) -> float:
    return float(f"{math.floor(value / _step(value)) * _step(value):.3g}")
