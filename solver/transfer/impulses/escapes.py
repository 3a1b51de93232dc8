"""Plans of impulses that escape: one impulse, or first a dive to the floor, where speed buys the most energy."""

import math

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.ends.escape import Escape
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.conics import EndOrbit
from solver.transfer.impulses.merit import BREVITY, EXCESS_PRICE, MASKED_PRICE, Seed
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Transfer

PLACES = 72  # round the orbit, at which the impulse is tried
NEARLY_ONE = 1.002  # the sine of an azimuth; an equatorial escape is only ever near one of those places
ABOVE_FLOOR = 1.02  # of the dive's periapsis, which leaves the burn some room


def escapes(transfer: Transfer, first: EndOrbit) -> list[Seed]:
    fixed = first.elements[5:] if first.is_placed else np.empty(0)
    longitudes = np.append(first.longitudes_of(first.apse) + ring(PLACES), fixed)
    points = first.points(longitudes)
    afters = _escape_velocities(transfer, points.positions, points.velocities)
    shares = points.wait.angle / transfer.max_span, points.wait.time / transfer.max_time
    excesses = sum(np.maximum(share - 1, 0) for share in shares)
    prices = 1 + EXCESS_PRICE * excesses + BREVITY * points.wait.angle + MASKED_PRICE * points.is_masked
    merits = np.nan_to_num(np.linalg.norm(afters - points.velocities, axis=1) * prices, nan=np.inf)
    best = [int(merits.argmin())]
    chain = Chain(
        points.positions[best], points.velocities[best], afters[best], np.append(points.wait.anomaly[best], 0.0)
    )
    return [(float(merits.min()), chain), *([] if transfer.departure.orbit.is_open else _dives(transfer, first))]


def _dives(transfer: Transfer, first: EndOrbit) -> list[Seed]:
    top = first.points(np.array([first.longitudes_of(-first.apse)]))
    high, low = float(np.linalg.norm(top.positions)), ABOVE_FLOOR * transfer.floor
    falling = unit_rows(top.velocities) * math.sqrt(2 * low / (high * (high + low)))
    bottom, fast = -top.positions * low / high, -falling * high / low
    chain = Chain(
        np.vstack([top.positions, bottom]),
        np.vstack([top.velocities, fast]),
        np.vstack([falling, _escape_velocities(transfer, bottom, fast)]),
        np.array([top.wait.anomaly[0], math.pi * math.sqrt((high + low) / 2), 0.0]),
    )
    fits = (
        low < high
        and math.isfinite(chain.delta_v)
        and chain.duration < transfer.max_time
        and chain.span < transfer.max_span
    )
    return [(chain.delta_v, chain)] if fits else []


def _escape_velocities(transfer: Transfer, positions: Floats, velocities: Floats) -> Floats:
    """Return velocities of escape, turned to the target's inclination, or NaN where the latitude is too high."""
    assert isinstance(transfer.target, Escape)
    ups, directions = unit_rows(positions), unit_rows(velocities)
    if (inclination := transfer.target.orbit.inclination_rad) is not None:
        eastward = np.cross(transfer.units.pole, ups)
        east, climbs = unit_rows(eastward), np.vecdot(directions, ups)
        north = np.cross(ups, east)
        sine = math.cos(inclination) / np.linalg.norm(eastward, axis=1)
        square = np.where(np.abs(sine) < NEARLY_ONE, 1 - sine.clip(-1, 1) ** 2, np.nan)
        cosine = np.copysign(np.sqrt(square), np.vecdot(directions, north))
        level = sine[:, None] * east + cosine[:, None] * north
        directions = climbs[:, None] * ups + np.sqrt(1 - climbs**2)[:, None] * level
    return directions * np.sqrt(transfer.target.c3 + 2 / np.linalg.norm(positions, axis=1))[:, None]
