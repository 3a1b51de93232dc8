"""Eclipses: no thrust in the umbra or the penumbra."""

import math
from collections.abc import Callable

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.shadow import SUN_RADIUS_KM, shadow_margin_rad
from solver.astro.sky import AU_KM
from solver.astro.timescale import YEAR_S
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit
from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.limits.limit import Flown, Limit
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.thrust_mask import ThrustMask
from solver.transfer.problem.transfer import Scales, Transfer

EDGE_WIDTH_RAD = 0.05  # of the smooth shadow: about a quarter of the spacing of the coarse stages' nodes
SOFTENING = 1e-3  # under roots: it rounds the shadow's axis, and defines the body's disc below the surface
# The Sun's direction is fitted to so many samples, over at least these years and this many times the duration.
SUN_SAMPLES, LEAST_FITTED_YEARS, FITTED_OVER_DURATION = 8, 0.03, 2.0
GRAZING = 1 - 1e-6  # the sine of the body's disc, for an iterate below the surface
STEP_RAD, BISECTIONS = math.tau / 48, 14  # of the search for a shadow's edges, which finds them to 1e-5 rad
# A pass that all but grazes the shadow is kept clear too, or it would come and go from one solve to the next.
CLEARANCE_RAD = 1e-4

Margin = Callable[[Floats], Floats]  # of true longitude, and negative in shadow


class Shadow(ThrustMask):
    """Its numbers are the body's radius, the Sun's distance, a clearance, the year's rate, and then two harmonics.

    Those give the Sun's direction to about 1° over a year, and to 1e-4 rad if fitted to a few weeks.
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

    def opening(self, point: EquinoctialPoint, time: Scalar) -> Scalar:
        radius, (up, along, across) = self.numbers[0], point.local(self._sun(time))
        apart = ca.atan2(ca.sqrt(along**2 + across**2 + SOFTENING), -up)
        sine = radius / point.radius
        square = 1 - sine**2
        disc = ca.atan2(sine, ca.sqrt((square + ca.sqrt(square**2 + SOFTENING)) / 2))
        return (1 + ca.tanh((apart - disc - SUN_RADIUS_KM / AU_KM) / (2 * EDGE_WIDTH_RAD))) / 2


class Eclipses(Limit):
    def thrust_mask(self, transfer: Transfer, duration: float, clearance_rad: float) -> ThrustMask | None:
        spec, units = transfer.spec, transfer.units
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
        """The orbits at both ends are carried on for a quarter turn, since the ends may yet move."""
        spec, units, sky = transfer.spec, transfer.units, transfer.spec.sky
        if not (spec.eclipses and sky):
            return np.empty((0, 2))

        def margin_rad(places: Floats) -> Floats:
            states = path.sample(places).states
            sun_km = sky.apparent_sun_km(states[:, Equinoctial.layout.time] * scales.duration * units.time_s)
            position_km = units.to_cartesian(Equinoctial().elements(states, places))[0]
            return shadow_margin_rad(position_km, sun_km, spec.body.radius_km) - CLEARANCE_RAD

        start, end = path.horizon
        return _shadowed_stretches(margin_rad, np.arange(start - math.pi / 2, end + math.pi / 2, STEP_RAD))

    def breach(self, flown: Flown) -> str | None:
        spec, time_s = flown.spec, flown.time_s
        if not (spec.eclipses and spec.sky and flown.tables):
            return None
        switches_s = flown.burns_s.ravel()
        rows = (np.searchsorted(switches_s, time_s) % 2 == 1) | np.isin(time_s, switches_s)
        sun_km = spec.sky.apparent_sun_km(time_s[rows])
        margins = shadow_margin_rad(flown.flight.position_km[rows], sun_km, spec.body.radius_km)
        return "fires in shadow" if margins.min() < 0 else None


def _shadowed_stretches(margin: Margin, grid: Floats) -> Floats:
    grid, margins = _with_dips(margin, grid)
    shadowed = margins < 0
    shadowed[[0, -1]] = False
    crossings = np.flatnonzero(shadowed[:-1] != shadowed[1:])
    if not len(crossings):
        return np.empty((0, 2))
    lit, unlit = grid[crossings + shadowed[crossings]], grid[crossings + ~shadowed[crossings]]
    for _ in range(BISECTIONS):
        middle = (lit + unlit) / 2
        is_shadowed = margin(middle) < 0
        lit, unlit = np.where(is_shadowed, lit, middle), np.where(is_shadowed, middle, unlit)
    return lit.reshape(-1, 2)


def _with_dips(margin: Margin, grid: Floats) -> tuple[Floats, Floats]:
    """Return the grid and its margins with each local minimum added, since a short pass can fall between samples."""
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
