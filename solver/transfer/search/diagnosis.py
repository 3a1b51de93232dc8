"""How little time or how few revolutions a transfer can take, and so which limit puts a target out of reach.

These are local optima, not proofs, and the messages say "about".
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from solver.astro.timescale import DAY_S
from solver.errors import SolveError
from solver.request.resolution import DRY_SHARE
from solver.request.screening import ADVISED_MARGIN
from solver.transfer.guesses.outlook import Outlook, expected_span
from solver.transfer.monitor import Monitor
from solver.transfer.problem.candidate import Candidate, Outcome
from solver.transfer.problem.transfer import Goal, Transfer
from solver.transfer.search.starts import MOST_MIXED_REVOLUTIONS, finished, impulsive_attempts, spiral_attempts
from solver.transfer.stages.averaged import Averaged
from solver.transfer.stages.squeezing import squeezed

PROBES, SPARE_PROBES = 4, 2
MOST_SQUEEZED_REVOLUTIONS = 1.5  # of a spiral; a shorter transfer saves angle by flying all but straight up
# An averaged figure this far past a limit settles the matter; it is good to about 1% from a dozen revolutions up.
AVERAGED_DOUBT = 0.02
MASS_DOUBT, ROUNDING = 1e-5, 1e-6
THRUST_FACTORS = (1.5, 3.0, 10.0, 100.0)
THRIFTY_OVER_FAST = 4  # times the fastest span, at which a transfer is near its least propellant
# The altitude limits are opened to the surface and to this radius, if that gains as much as these factors.
WIDE_CEILING, NOTABLY_LOWER, NOTABLY_HIGHER = 30.0, 0.98, 2.0
PATH_SAMPLES, LEAST_BOUNDNESS = 400, 1e-3


def least(transfer: Transfer, goal: Goal, monitor: Monitor, probes: int = PROBES) -> Candidate | Averaged | None:
    """The least time or span with the limit on it lifted. The least span ignores the limit on time too."""
    lifted = replace(transfer, goal=goal, max_time=math.inf, is_time_exact=False)
    if goal == "time":
        return _probe(lifted, monitor, probes, transfer.max_time)
    if transfer.least_span > math.tau * MOST_SQUEEZED_REVOLUTIONS:
        return _probe(replace(lifted, max_span=math.inf), monitor, probes, transfer.max_span)
    fastest = _probe(replace(lifted, goal="time", max_span=math.inf), monitor, probes=1)
    return squeezed(fastest, transfer.max_span, monitor) if isinstance(fastest, Candidate) else fastest


def _probe(
    transfer: Transfer, monitor: Monitor, probes: int = 2, limit: float = math.inf
) -> Candidate | Averaged | None:
    """The best of a few cheap solves that arrive. An averaged one serves unless its cost is close to `limit`."""
    outlook, estimate_kg = Outlook(transfer, monitor, is_rough=math.isinf(limit)), monitor.propellant_kg
    found: list[Candidate | Averaged] = []
    if outlook.revolutions > MOST_MIXED_REVOLUTIONS:
        found, probes = [x for x in outlook.best_averaged() if x.arrives], 1
    if not found or abs(found[0].cost / limit - 1) < AVERAGED_DOUBT:
        candidates: list[Candidate | Averaged] = []
        starts = itertools.chain(impulsive_attempts(outlook), spiral_attempts(outlook))
        for tries, (_, start) in enumerate(itertools.islice(starts, probes + SPARE_PROBES), 1):
            candidates += [x for x in (finished(outlook, start),) if x and x.arrives]
            if candidates and (tries >= probes or candidates[-1].cost <= limit < math.inf):
                break
        found = candidates or found
    monitor.propellant_kg = estimate_kg
    return min(found, key=lambda x: x.cost, default=None)


def check_propellant(outcome: Outcome) -> None:
    spec = outcome.transfer.spec
    needed_kg, carried_kg = outcome.propellant * spec.mass_kg, spec.mass_kg - spec.dry_mass_kg
    if needed_kg > carried_kg * (1 + MASS_DOUBT):
        raise _unreachable(
            f"spacecraft.dry_mass_kg leaves {carried_kg:.6g} kg of propellant, and the best transfer found within the "
            f"limits needs about {needed_kg:.6g} kg. Lower dry_mass_kg to "
            f"{_rounded_down(spec.mass_kg - needed_kg):g}, raise isp_s, or allow more time."
        )


def nearest_within_limits(transfer: Transfer, monitor: Monitor) -> Candidate | None:
    """Raise `target_unreachable` if a limit is seen to bind. Otherwise give any path found that keeps them all."""
    spec = transfer.spec
    if spec.request.target_orbit.is_state_at_arrival and spec.max_revolutions is None:
        return None
    light = replace(transfer, spec=replace(spec, dry_mass_kg=min(spec.dry_mass_kg, DRY_SHARE * spec.mass_kg)))
    found = None
    if spec.max_revolutions is not None and (found := least(light, "span", monitor)):
        needed = found.span / math.tau
        if _exceeds(found, needed / spec.max_revolutions):
            raise _unreachable(
                f"limits.max_revolutions is {spec.max_revolutions:g}, and at this thrust the transfer needs about "
                f"{needed:.3g} revolutions. Raise the limit to {rounded_up(ADVISED_MARGIN * needed):g} or more, "
                "or raise max_thrust_n."
            )
    allowed_s = spec.duration_s or spec.max_duration_s
    if allowed_s is not None and (found := least(light, "time", monitor)):
        needed_s = found.duration * transfer.units.time_s
        if _exceeds(found, needed_s / allowed_s):
            raise _unreachable(
                f"limits.{'duration_s' if spec.duration_s else 'max_duration_s'} is {allowed_s:.0f} s, and the "
                f"shortest duration found is about {needed_s:.0f} s ({needed_s / DAY_S:.3g} days). Raise the "
                f"limit to {rounded_up(ADVISED_MARGIN * needed_s):.0f} or more, or raise max_thrust_n."
            )
    if transfer.goal != "fuel" and spec.dry_mass_kg > light.spec.dry_mass_kg:
        slow = min(transfer.max_span, THRIFTY_OVER_FAST * expected_span(transfer))
        if thrifty := _probe(replace(transfer, goal="fuel", max_span=slow), monitor):
            check_propellant(thrifty)
    return found if isinstance(found, Candidate) else None


def check_altitudes(transfer: Transfer, monitor: Monitor) -> None:
    """Raise `target_unreachable` if a transfer is found beyond the altitude limits."""
    spec = transfer.spec
    wide = replace(transfer, floor=min(transfer.floor, spec.body.radius_km / transfer.units.length_km))
    wide = replace(wide, ceiling=max(transfer.ceiling, WIDE_CEILING))
    if wide.floor > NOTABLY_LOWER * transfer.floor and wide.ceiling < NOTABLY_HIGHER * transfer.ceiling:
        return
    found = _probe(wide, monitor)
    if found is None:
        return
    path = found.path if isinstance(found, Candidate) else found.slow
    states = path.sample(np.linspace(*path.horizon, PATH_SAMPLES)).states
    eccentricity = np.hypot(states[:, 1], states[:, 2])
    low, high = (
        (states[:, 0] / (1 + eccentricity)).min(),
        (states[:, 0] / np.maximum(1 - eccentricity, LEAST_BOUNDNESS)).max(),
    )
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
    """For a rendezvous, whose duration cannot be changed alone: raise `target_unreachable` if more thrust would do."""
    for factor in THRUST_FACTORS:
        thrust_n = rounded_up(factor * transfer.spec.engine.thrust_n)
        if _probe(
            replace(transfer, spec=replace(transfer.spec, engine=transfer.spec.engine.with_thrust(thrust_n))),
            monitor,
            1,
        ):
            raise _unreachable(
                f"No transfer was found that arrives in limits.duration_s with spacecraft.max_thrust_n at "
                f"{transfer.spec.engine.thrust_n:g}. About {thrust_n:g} N would do, or a later arrival."
            )


def _exceeds(found: Outcome, ratio: float) -> bool:
    return ratio > 1 + (ROUNDING if isinstance(found, Candidate) else AVERAGED_DOUBT)


def _unreachable(detail: str) -> SolveError:
    return SolveError("target_unreachable", detail)


def _step(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0


def rounded_up(value: float) -> float:
    """To three figures."""
    return float(f"{math.ceil(value / _step(value) - 1e-9) * _step(value):.3g}")


def _rounded_down(value: float) -> float:
    return float(f"{math.floor(value / _step(value)) * _step(value):.3g}")
