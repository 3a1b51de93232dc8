"""Eclipses: a smooth dimming for the cheap stages, and the exact stretches of shadow for the burns."""

import math

import casadi as ca
import numpy as np

from solver.astro.equinoctial import Place, Scalar, Vector, mix
from solver.astro.sun import AU_KM, SUN_RADIUS_KM, shadow_margin_rad, sun_position_km
from solver.astro.timescale import DAY_S
from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.transfer.problem.state import CLOCK, true_longitudes
from solver.transfer.problem.transfer import Transfer

SUN_CONSTANTS = 14
YEAR_S = 365.25636 * DAY_S
EDGE_WIDTH_RAD = 0.05  # about a quarter of the spacing of the cheap stages' nodes
SAMPLES_PER_REVOLUTION = 48
# A pass that all but grazes the shadow is kept clear too, or it would come and go from one solve to the next.
CLEARANCE_RAD = 1e-4


def sun_constants(transfer: Transfer) -> list[float]:
    """The body's radius, the year's angular rate, and two harmonics of the Sun's direction, good to about 1°."""
    if not transfer.spec.eclipses or transfer.spec.epoch is None:
        return [0.0] * SUN_CONSTANTS
    angles = np.arange(8) * math.tau / 8
    sun = sun_position_km(transfer.spec.epoch, angles / math.tau * YEAR_S) @ transfer.frame
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    waves = np.array([np.cos(angles), np.sin(angles), np.cos(2 * angles), np.sin(2 * angles)])
    rate = math.tau * transfer.time_s / YEAR_S
    return [transfer.spec.body.radius_km / transfer.length_km, rate, *(waves @ sun / 4).ravel()]


def sunlight(place: Place, time: Scalar, sun: Vector) -> Scalar:
    """From 0 in shadow to 1 in the light."""
    angle = sun[1] * time
    waves = [ca.cos(angle), ca.sin(angle), ca.cos(2 * angle), ca.sin(2 * angle)]
    up, along, across = place.local(mix(waves, [sun[i : i + 3] for i in range(2, SUN_CONSTANTS, 3)]))
    apart = ca.atan2(ca.sqrt(along**2 + across**2 + 1e-3), -up)
    # The softened cosine keeps the body's disc defined for an iterate that strays below the surface.
    sine = sun[0] / place.radius
    square = 1 - sine**2
    disc = ca.atan2(sine, ca.sqrt((square + ca.sqrt(square**2 + 1e-3)) / 2))
    return (1 + ca.tanh((apart - disc - SUN_RADIUS_KM / AU_KM) / (2 * EDGE_WIDTH_RAD))) / 2


def shadows(transfer: Transfer, time_unit: float, path: Path) -> Floats:
    """The (start, end) longitudes of each pass through shadow, the end orbits carried on for a quarter turn."""
    spec, (start, end) = transfer.spec, path.horizon

    def margin_rad(longitudes: Floats) -> Floats:
        assert spec.epoch is not None
        states = path.sample(longitudes).states
        sun_km = sun_position_km(spec.epoch, states[:, CLOCK] * time_unit * transfer.time_s)
        return (
            shadow_margin_rad(
                transfer.cartesian(states, true_longitudes(states, longitudes))[0], sun_km, spec.body.radius_km
            )
            - CLEARANCE_RAD
        )

    step = math.tau / SAMPLES_PER_REVOLUTION
    grid = np.arange(start - math.pi / 2, end + math.pi / 2, step)
    margins = margin_rad(grid)
    # A short pass can fall between samples, so look at the bottom of each dip as well.
    dips = 1 + np.flatnonzero((margins[1:-1] < margins[:-2]) & (margins[1:-1] <= margins[2:]))
    bottoms = grid[dips[(margins[dips] > 0) & (margins[dips] < step)]]
    if len(bottoms):
        for reach in (step, step / 4, step / 16):
            tries = bottoms[:, None] + reach * np.linspace(-1, 1, 9)
            bottoms = tries[np.arange(len(tries)), margin_rad(tries.ravel()).reshape(tries.shape).argmin(axis=1)]
        grid, order = np.unique(np.concatenate([grid, bottoms]), return_index=True)
        margins = np.concatenate([margins, margin_rad(bottoms)])[order]
    dark = margins < 0
    dark[[0, -1]] = False
    crossings = np.flatnonzero(dark[:-1] != dark[1:])
    if not len(crossings):
        return np.empty((0, 2))
    lit, unlit = grid[crossings + dark[crossings]], grid[crossings + ~dark[crossings]]
    for _ in range(14):
        middle = (lit + unlit) / 2
        is_dark = margin_rad(middle) < 0
        lit, unlit = np.where(is_dark, lit, middle), np.where(is_dark, middle, unlit)
    return lit.reshape(-1, 2)
