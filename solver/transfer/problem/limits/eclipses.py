"""`model.eclipses`: no thrust in umbra or penumbra."""

import math
from collections.abc import Callable

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.shadow import SUN_RADIUS_KM, shadow_margin_rad
from solver.astro.sky import AU_KM
from solver.astro.timescale import YEAR_S
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit
from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.request.specification import Specification
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.limits.limit import Flown, Limit
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import CLOCK, Scales, elements_of
from solver.transfer.problem.transfer import Transfer

EDGE_WIDTH_RAD = 0.05  # about a quarter of the spacing of the cheap stages' nodes
SOFTENING = 1e-3  # under roots: it rounds the shadow's axis, and defines the body's disc below the surface
SUN_SAMPLES, LEAST_FITTED_YEARS, FITTED_OVER_DURATION = 8, 0.03, 2.0
GRAZING = 1 - 1e-6  # the sine of the body's disc, for an iterate below the surface
STEP_RAD = math.tau / 48
BISECTIONS = 14  # of that step, which leaves 1e-5 rad
# A pass that all but grazes the shadow is kept clear too, or it would come and go from one solve to the next.
CLEARANCE_RAD = 1e-4

Margin = Callable[[Floats], Floats]  # negative in shadow


class Shadow(Gate):
    """The body's radius, the Sun's distance, a clearance, the year's rate, and two harmonics of the Sun's direction.

    They are good to about 1° over a year, and to 1e-4 rad if fitted to a few weeks.
    """

    size = 16

    def _sun(self, time: Scalar) -> list[Scalar]:
        rate, *harmonics = self.numbers[3:]
        angle = rate * time
        waves = [ca.cos(angle), ca.sin(angle), ca.cos(2 * angle), ca.sin(2 * angle)]
        return mix(waves, [harmonics[i : i + 3] for i in range(0, len(harmonics), 3)])

    def margin_rad(self, position: Vector, time: Scalar) -> Scalar:
        radius, distance, clearance = self.numbers[:3]
        to_sun = mix([distance, -1], [unit(self._sun(time)), position])
        apart = ca.atan2(length(cross(position, to_sun)), -dot(position, to_sun))
        disc = ca.asin(ca.fmin(radius / length(position), GRAZING))
        return apart - disc - SUN_RADIUS_KM / AU_KM - clearance

    def opening(self, place: EquinoctialPoint, time: Scalar) -> Scalar:
        radius, (up, along, across) = self.numbers[0], place.local(self._sun(time))
        apart = ca.atan2(ca.sqrt(along**2 + across**2 + SOFTENING), -up)
        sine = radius / place.radius
        square = 1 - sine**2
        disc = ca.atan2(sine, ca.sqrt((square + ca.sqrt(square**2 + SOFTENING)) / 2))
        return (1 + ca.tanh((apart - disc - SUN_RADIUS_KM / AU_KM) / (2 * EDGE_WIDTH_RAD))) / 2


class Eclipses(Limit):
    def gate(self, spec: Specification, units: Units, duration: float, clearance_rad: float) -> Gate | None:
        if not (spec.eclipses and spec.sky):
            return None
        years = min(1.0, max(LEAST_FITTED_YEARS, FITTED_OVER_DURATION * duration * units.time_s / YEAR_S))
        angles = ring(SUN_SAMPLES) * years
        sun = spec.sky.apparent_sun_km(angles / math.tau * YEAR_S) @ units.frame
        waves = np.column_stack([np.cos(angles), np.sin(angles), np.cos(2 * angles), np.sin(2 * angles)])
        harmonics = np.linalg.lstsq(waves, sun / np.linalg.norm(sun, axis=1, keepdims=True))[0].ravel()
        lengths = spec.body.radius_km / units.length_km, AU_KM / units.length_km
        return Shadow([*lengths, clearance_rad, math.tau * units.time_s / YEAR_S, *harmonics])

    def blackouts(self, transfer: Transfer, scales: Scales, path: Path) -> Floats:
        """Each pass through shadow, the end orbits carried on for a quarter turn."""
        spec, units, sky = transfer.spec, transfer.units, transfer.spec.sky
        if not (spec.eclipses and sky):
            return np.empty((0, 2))

        def margin_rad(places: Floats) -> Floats:
            states = path.sample(places).states
            sun_km = sky.apparent_sun_km(states[:, CLOCK] * scales.duration * units.time_s)
            position_km = units.to_cartesian(elements_of(states, places))[0]
            return shadow_margin_rad(position_km, sun_km, spec.body.radius_km) - CLEARANCE_RAD

        start, end = path.horizon
        return _dark_stretches(margin_rad, np.arange(start - math.pi / 2, end + math.pi / 2, STEP_RAD))

    def breach(self, flown: Flown) -> str | None:
        spec, time_s = flown.spec, flown.time_s
        if not (spec.eclipses and spec.sky and flown.tables):
            return None
        switches_s = flown.burns_s.ravel()
        rows = (np.searchsorted(switches_s, time_s) % 2 == 1) | np.isin(time_s, switches_s)
        sun_km = spec.sky.apparent_sun_km(time_s[rows])
        margins = shadow_margin_rad(flown.flight.position_km[rows], sun_km, spec.body.radius_km)
        return "fires in shadow" if margins.min() < 0 else None


def _dark_stretches(margin: Margin, grid: Floats) -> Floats:
    grid, margins = _with_dips(margin, grid)
    dark = margins < 0
    dark[[0, -1]] = False
    crossings = np.flatnonzero(dark[:-1] != dark[1:])
    if not len(crossings):
        return np.empty((0, 2))
    lit, unlit = grid[crossings + dark[crossings]], grid[crossings + ~dark[crossings]]
    for _ in range(BISECTIONS):
        middle = (lit + unlit) / 2
        is_dark = margin(middle) < 0
        lit, unlit = np.where(is_dark, lit, middle), np.where(is_dark, middle, unlit)
    return lit.reshape(-1, 2)


def _with_dips(margin: Margin, grid: Floats) -> tuple[Floats, Floats]:
    """The grid and its margins, with the bottom of each dip added: a short pass can fall between samples."""
    margins = margin(grid)
    dips = 1 + np.flatnonzero((margins[1:-1] < margins[:-2]) & (margins[1:-1] <= margins[2:]))
    bottoms = grid[dips[(margins[dips] > 0) & (margins[dips] < STEP_RAD)]]
    if not len(bottoms):
        return grid, margins
    for reach in (STEP_RAD, STEP_RAD / 4, STEP_RAD / 16):
        tries = bottoms[:, None] + reach * np.linspace(-1, 1, 9)
        bottoms = tries[np.arange(len(tries)), margin(tries.ravel()).reshape(tries.shape).argmin(axis=1)]
    grid, order = np.unique(np.concatenate([grid, bottoms]), return_index=True)
    return grid, np.concatenate([margins, margin(bottoms)])[order]
