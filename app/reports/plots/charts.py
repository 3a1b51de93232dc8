"""Draws charts against time. Over many revolutions a line becomes the band between its least and most in each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from app.reports.histories import MOST_DRAWN_ECCENTRICITY, Histories
from app.reports.plots.style import BURN, COAST, SHADOW, TARGET
from solver.flight.steering import Array, Steering
from solver.request.durations import time_unit

MOST_DRAWN_REVOLUTIONS, MOST_BINS = 40, 300
_BAND_ALPHA, _BURN_ALPHA, _SHADOW_ALPHA = 0.25, 0.16, 0.45


class Line(NamedTuple):
    label: str
    values: Array
    least_span: float  # or the rounding error of a constant would fill the axes
    colour: str = COAST
    time_s: Array | None = None  # if not the trajectory's
    is_mean_alone: bool = False  # its band would say nothing


def elements(histories: Histories) -> list[Line]:
    path = histories.solution.trajectory
    axis_km = np.where(np.array(path.eccentricity) < MOST_DRAWN_ECCENTRICITY, path.semi_major_axis_km, np.nan)
    return [
        Line("Semi-major axis [km]", axis_km, 1.0),
        Line("Eccentricity [-]", np.array(path.eccentricity), 1e-4),
        Line("Inclination [deg]", np.array(path.inclination_deg), 0.01),
    ]


def apsides(histories: Histories) -> list[Line]:
    target = histories.solution.target_path
    return [
        Line("Apoapsis altitude [km]", histories.columns["apoapsis_altitude_km"], 1.0),
        Line("Periapsis altitude [km]", histories.columns["periapsis_altitude_km"], 1.0),
        *([Line("Range to target [km]", np.array(target.range_km), 1e-3, TARGET)] if target else []),
    ]


def angles(histories: Histories) -> list[Line]:
    labels = {"raan_deg": "RAAN", "arg_periapsis_deg": "Arg. of periapsis", "longitude_deg": "East longitude"}
    return [Line(f"{labels[name]} [deg]", values, 0.01) for name, values in histories.columns.items() if name in labels]


def mass(histories: Histories) -> list[Line]:
    return [Line("Mass [kg]", np.array(histories.solution.trajectory.mass_kg), 1e-4)]


def control(histories: Histories) -> list[Line]:
    time_s = histories.time_s
    # Both ends of every interval, so that an ignition or a cut-off is drawn as a jump.
    ends_s, middles_s = np.repeat(time_s, 2)[1:-1], np.repeat((time_s[:-1] + time_s[1:]) / 2, 2)
    throttle, direction_rtn = Steering(histories.solution.burns).beside(middles_s)(ends_s)
    direction_rtn[:, ~direction_rtn.any(axis=0)] = np.nan
    axes = zip(("Radial [-]", "Transverse [-]", "Normal [-]"), direction_rtn, strict=True)
    thrust = Line("Thrust [N]", throttle * histories.spec.engine.thrust_n, 1e-4, BURN, ends_s, is_mean_alone=True)
    return [thrust, *(Line(label, component, 0.01, COAST, ends_s) for label, component in axes)]


def steering(histories: Histories) -> list[Line]:
    return [Line(f"{name} [deg]", histories.columns[f"{name.lower()}_deg"], 0.1) for name in ("Pitch", "Yaw")]


def switching(histories: Histories) -> list[Line]:
    return [Line("Switching function [-]", np.array(histories.solution.trajectory.switching_function), 1e-4)]


def draw_lines(lines_of: Callable[[Histories], list[Line]], figure: Figure, histories: Histories) -> None:
    """Draw the lines stacked over one time axis."""
    symbol, unit_s = time_unit(histories.solution.summary.duration_s)
    lines, bins_s = lines_of(histories), _bins_s(histories)
    stack = list(figure.subplots(len(lines), sharex=True, squeeze=False)[:, 0])
    for axes, line in zip(stack, lines, strict=True):
        time_s = histories.time_s if line.time_s is None else line.time_s
        if bins_s is None:
            _shade(axes, histories.shadows_s / unit_s, SHADOW, _SHADOW_ALPHA)
            _shade(axes, histories.burns_s / unit_s, BURN, _BURN_ALPHA)
            axes.plot(time_s / unit_s, line.values, color=line.colour, linewidth=1.2)
        else:
            _draw_band(axes, line, time_s / unit_s, bins_s / unit_s)
        _label(axes, line)
        axes.set_xlim(0, histories.time_s[-1] / unit_s or 1)
    stack[-1].set_xlabel(f"Time [{symbol}]")
    figure.legend(handles=_keys(histories, bins_s), loc="outside lower right", ncols=2, frameon=False, fontsize=9)
    figure.align_ylabels()


def _bins_s(histories: Histories) -> Array | None:
    """Return the times that part whole revolutions, or None if there are few enough to draw each."""
    angle_deg = histories.place[1]
    if (revolutions := np.ptp(angle_deg) / 360) <= MOST_DRAWN_REVOLUTIONS:
        return None
    step_deg = 360 * np.ceil(revolutions / MOST_BINS)
    edges_deg = np.arange(angle_deg[0], angle_deg[-1] - step_deg, step_deg)
    return np.append(np.interp(edges_deg, angle_deg, histories.time_s), histories.time_s[-1])


def _draw_band(axes: Axes, line: Line, time: Array, bins: Array) -> None:
    firsts, is_known = np.searchsorted(time, bins[:-1]), np.isfinite(line.values)
    weights = np.gradient(time) * is_known
    with np.errstate(invalid="ignore"):
        means = np.add.reduceat(np.nan_to_num(line.values) * weights, firsts) / np.add.reduceat(weights, firsts)
    middles = (bins[1:] + bins[:-1]) / 2
    if not line.is_mean_alone:
        lows, highs = (np.repeat(pick.reduceat(line.values, firsts), 2) for pick in (np.fmin, np.fmax))
        axes.fill_between(np.repeat(bins, 2)[1:-1], lows, highs, color=line.colour, alpha=_BAND_ALPHA, linewidth=0)
    axes.plot(middles, means, color=line.colour, linewidth=1.2, marker=".", markersize=1.5)
    if line.is_mean_alone:
        axes.set_ylim(0, 1.05 * np.nanmax(line.values) or 1)


def _shade(axes: Axes, stretches: Array, colour: str, alpha: float) -> None:
    bars = np.column_stack([stretches[:, 0], np.diff(stretches)]).tolist()
    shading = axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), facecolor=colour, alpha=alpha)
    shading.set_snap(False)  # Snapped to pixels, many burns form false bands.
    if colour == BURN:  # One that is thinner than a pixel still shows.
        thin = stretches[np.diff(stretches)[:, 0] < 2e-3 * stretches.max(initial=0), 0]
        axes.vlines(thin, 0, 1, transform=axes.get_xaxis_transform(), color=colour, alpha=0.4, linewidth=0.6)


def _label(axes: Axes, line: Line) -> None:
    axes.set_ylabel(line.label)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    axes.grid(linewidth=0.4, alpha=0.5)
    known = line.values[np.isfinite(line.values)]
    if not len(known):
        axes.set_yticks([])
        axes.text(0.5, 0.5, "Not defined on this path", transform=axes.transAxes, ha="center", color="#566472")
    elif np.ptp(known) < line.least_span:
        axes.set_ylim(known[0] - line.least_span, known[0] + line.least_span)


def _keys(histories: Histories, bins_s: Array | None) -> list[Patch]:
    if bins_s is not None:
        label = "Least to most in each revolution; the line is the mean"
        return [Patch(facecolor=COAST, alpha=_BAND_ALPHA, label=label)]
    shadow = [Patch(facecolor=SHADOW, alpha=_SHADOW_ALPHA, label="Shadow")] if len(histories.shadows_s) else []
    return [Patch(facecolor=BURN, alpha=_BURN_ALPHA, label="Burn"), *shadow]
