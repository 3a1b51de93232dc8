"""Draws the path in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from app.reports.histories import MOST_DRAWN_ECCENTRICITY, Histories
from app.reports.plots.style import BURN, COAST, FINAL, INITIAL, SHADOW, TARGET, line_width
from solver.astro.elements import conic
from solver.flight.steering import Array
from solver.result.schema import State

_OPEN_REACH = 2.0  # times the path's own, to which an open orbit is drawn
_SMOOTH_POINTS, _MOST_MARKED_BURNS = 8000, 24
_MOST_REVOLUTIONS = 50  # that can be told apart


def draw_trajectory(figure: Figure, histories: Histories) -> None:
    solution, body = histories.solution, histories.spec.body
    parts = int(np.clip(_SMOOTH_POINTS // len(histories.time_s), 1, 6))
    position_km = histories.dense_path(parts)[1] @ histories.spec.frame
    burning = np.repeat(np.array(solution.trajectory.throttle[:-1]) > 0, parts)
    ends, reach_km = (solution.initial_state, solution.final_state), np.linalg.norm(position_km, axis=1).max()
    orbits_km = [_osculating_orbit_km(end, body.mu_km3_s2, _OPEN_REACH * reach_km) for end in ends]
    target_km = np.reshape(solution.target_path.position_km if solution.target_path else [], (-1, 3))
    extent_km = np.vstack([position_km, *orbits_km, target_km, body.radius_km * np.eye(3), -body.radius_km * np.eye(3)])
    unit, unit_km = ("10⁶ km", 1e6) if np.nanmax(np.abs(extent_km)) > 3e6 else ("10³ km", 1e3)

    axes = figure.add_subplot(projection="3d", proj_type="ortho", computed_zorder=False)
    _draw_body(axes, body.radius_km / unit_km)
    _draw_path(axes, histories, position_km / unit_km, burning)
    for orbit_km, colour, marker, label in zip(orbits_km, (INITIAL, FINAL), "os", ("Start", "Arrival"), strict=True):
        axes.plot(*(orbit_km / unit_km).T, f"--{marker}", markevery=[0], ms=4, color=colour, linewidth=0.9, label=label)
        axes.plot(*(orbit_km[:1] / unit_km).T, marker, ms=4, color=colour, zorder=4)  # Only the marker tops the path.
    if solution.target_path is not None:
        width = line_width(solution.summary.revolutions) / 2
        axes.plot(*(target_km / unit_km).T, "-D", markevery=[0], ms=4, color=TARGET, linewidth=width, label="Target")
    _frame(axes, extent_km / unit_km, unit)
    for line in figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize=9).get_lines():
        line.set_linewidth(1.4)


def _draw_body(axes: Any, radius: float) -> None:
    longitude, colatitude = np.meshgrid(np.linspace(0, 2 * np.pi, 37), np.linspace(0, np.pi, 19))
    sphere = np.array([np.cos(longitude), np.sin(longitude), np.zeros_like(longitude)]) * np.sin(colatitude)
    sphere[2] = np.cos(colatitude)
    axes.plot_surface(*(sphere * radius), color="#dfe6ee", edgecolor="#c3cedb", linewidth=0.2, shade=False, zorder=1)
    axes.plot(0, 0, 0, "o", ms=3, color="#c3cedb", zorder=1)  # Between planets, the Sun is smaller than a pixel.


def _draw_path(axes: Any, histories: Histories, points: Array, burning: np.ndarray) -> None:
    rows, angle_deg = np.arange(len(histories.time_s)), histories.place[1]
    middles = (np.arange(len(burning)) + 0.5) * rows[-1] / max(len(burning), 1)
    middles_s, stride = np.interp(middles, rows, histories.time_s), int(angle_deg[-1] / 360 // _MOST_REVOLUTIONS) + 1
    is_shown = np.interp(middles, rows, angle_deg) // 360 % stride == 0
    is_dark = is_shown & (np.searchsorted(histories.shadows_s.ravel(), middles_s) % 2 == 1)
    width = line_width(histories.solution.summary.revolutions / stride) * (1 if stride == 1 else 0.6)
    if is_dark.any():
        axes.plot(*_runs(points, is_dark).T, color=SHADOW, linewidth=width * 3.5, label="Shadow", zorder=2)
    axes.plot(*_runs(points, is_shown & ~burning).T, color=COAST, linewidth=width * 0.8, label="Coast", zorder=3)
    axes.plot(*_runs(points, is_shown & burning).T, color=BURN, linewidth=width * 1.6, label="Burn", zorder=3)
    if stride > 1:
        axes.set_title(f"One revolution in {stride} is drawn", fontsize=9, y=0.95)
    if 0 < len(histories.burns_s) <= _MOST_MARKED_BURNS:  # A short one would hide under the path.
        axes.plot(*points[np.searchsorted(middles_s, histories.burns_s[:, 0])].T, ".", color=BURN, ms=6, zorder=3)


def _frame(axes: Any, extent: Array, unit: str) -> None:
    low, high = np.nanmin(extent, axis=0), np.nanmax(extent, axis=0)
    span = 1.05 * np.maximum(high - low, 0.4 * (high - low).max())
    for letter, middle, length in zip("xyz", (low + high) / 2, span, strict=True):
        axes.set(**{f"{letter}lim": (middle - length / 2, middle + length / 2), f"{letter}label": f"{letter} [{unit}]"})
        axes.locator_params(letter, nbins=round(5 * length / span.max()) + 1)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.labelpad = 12
    axes.tick_params(labelsize=9)
    axes.set_box_aspect(span, zoom=0.9)


def _runs(points: Array, chosen: np.ndarray) -> Array:
    """Return the chosen intervals between points as one line, broken by NaN."""
    used = np.flatnonzero(np.append(chosen, False) | np.insert(chosen, 0, False))
    return np.insert(points[used], np.flatnonzero(~chosen[used[:-1]]) + 1, np.nan, axis=0)


def _osculating_orbit_km(state: State, mu_km3_s2: float, reach_km: float) -> Array:
    """Return one turn of the conic from a state. An open or nearly open conic is NaN beyond `reach_km`."""
    latus_km, eccentricity, normal = conic(state.position_km, state.velocity_km_s, mu_km3_s2)
    radial = np.array(state.position_km) / np.linalg.norm(state.position_km)
    angle_rad = np.linspace(0, 2 * np.pi, 721)[:, None]
    direction = np.cos(angle_rad) * radial + np.sin(angle_rad) * np.cross(normal, radial)
    nearness = (1 + direction @ eccentricity) / latus_km
    is_drawn = (nearness * reach_km > 1) | (state.eccentricity < MOST_DRAWN_ECCENTRICITY)
    return direction / np.where(is_drawn, nearness, np.nan)[:, None]
