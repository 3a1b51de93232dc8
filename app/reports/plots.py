"""Plots of a solution or a trade, for a report."""

import io
import threading
from collections.abc import Callable

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from app.reports.labels import name_of, time_unit
from solver.errors import FieldError, RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution, State, Trade, Trajectory
from solver.result.steering import Array, Steering

IMAGE_FORMATS = ("png", "svg")

# Okabe and Ito's palette, which colour-blind readers can tell apart. The web page uses the same.
_BURN, _COAST, _INITIAL, _FINAL = "#d55e00", "#0072b2", "#555555", "#009e73"
_TARGET = "#cc79a7"
# Towards escape the semi-major axis and the orbit grow without bound. Such an orbit is drawn to twice the path's reach.
_MOST_DRAWN_ECCENTRICITY, _OPEN_REACH = 0.98, 2.0
_WIDTH_IN = 7.5  # The text of a letter or A4 page with narrow margins.
_PRINT_DPI, _SCREEN_DPI = 200, 96
_TITLE_CHARACTERS = 60
_SMOOTH_POINTS = 8000
# Matplotlib's font and text caches are shared between figures and are not thread-safe.
_DRAWING = threading.Lock()


def plot(solution: Solution, name: str, image_format: str) -> bytes:
    """One of `PLOT_NAMES` in one of `IMAGE_FORMATS`."""
    if image_format not in IMAGE_FORMATS:
        raise RequestError(FieldError("format", f"There is no such format. Use {' or '.join(IMAGE_FORMATS)}."))
    image = io.BytesIO()
    with _DRAWING:
        solution_figure(solution, name).savefig(image, format=image_format)
    return image.getvalue()


class Plot(Figure):
    """A figure that a notebook shows even if pyplot has never been loaded."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DPI)}


def solution_figure(solution: Solution, name: str) -> Figure:
    """One of `PLOT_NAMES`."""
    if name not in _PLOTS:
        raise RequestError(FieldError("name", f"There is no such plot. Use one of {', '.join(_PLOTS)}."))
    subject, height_in, draw = _PLOTS[name]
    figure = _titled_figure(name_of(solution), subject, height_in)
    draw(figure, solution)
    return figure


def trade_figure(trade: Trade) -> Figure:
    """Propellant against duration, with a hollow marker for each point that is only an estimate."""
    figure = _titled_figure(name_of(trade), "Propellant against duration", height_in=4.5)
    symbol, unit_s = time_unit(max(point.duration_s for point in trade.points))
    curve = np.array([(point.duration_s / unit_s, point.propellant_kg) for point in trade.points])
    flown = np.array([point.flown for point in trade.points])
    axes = figure.add_subplot(xlabel=f"Duration [{symbol}]", ylabel="Propellant [kg]")
    axes.plot(*curve.T, color=_COAST, linewidth=1.2)
    for chosen, fill, label in ((flown, _COAST, "Flown"), (~flown, "white", "Estimate")):
        if chosen.any():
            axes.plot(*curve[chosen].T, "o", color=_COAST, markerfacecolor=fill, label=label)
    axes.ticklabel_format(useOffset=False)
    axes.grid(linewidth=0.4, alpha=0.5)
    axes.legend(frameon=False, fontsize=9)
    return figure


def _titled_figure(name: str, subject: str, height_in: float) -> Figure:
    figure = Plot(figsize=(_WIDTH_IN, height_in), dpi=_PRINT_DPI, layout="constrained")
    figure.suptitle(_title(name, subject), parse_math=False, fontsize=11)
    return figure


def _title(name: str, subject: str) -> str:
    if not name:
        return subject
    glyphs = FT2Font(font_manager.findfont(font_manager.FontProperties())).get_charmap()
    shown = name if len(name) <= _TITLE_CHARACTERS else name[: _TITLE_CHARACTERS - 1] + "…"
    return "".join(character if ord(character) in glyphs else "□" for character in shown) + f"\n{subject}"


def _line_width(solution: Solution) -> float:
    """Thinner as revolutions crowd, so that a spiral does not become a blot."""
    return float(np.clip(4 / np.sqrt(solution.summary.revolutions + 1), 0.2, 1.4))


def _histories(figure: Figure, solution: Solution, *labels: str) -> tuple[list[Axes], Array]:
    """Axes stacked over one time axis with the burns shaded, and the trajectory's times in the unit of that axis."""
    symbol, unit_s = time_unit(solution.summary.duration_s)
    time = np.array(solution.trajectory.time_s) / unit_s
    burns = [(burn.start_s / unit_s, (burn.end_s - burn.start_s) / unit_s) for burn in solution.burns]
    stack = list(figure.subplots(len(labels), sharex=True, squeeze=False)[:, 0])
    for axes, label in zip(stack, labels, strict=True):
        shading = axes.broken_barh(burns, (0, 1), transform=axes.get_xaxis_transform(), facecolor=_BURN, alpha=0.16)
        shading.set_snap(False)  # Snapped to pixels, hundreds of burns form false bands.
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 6))
        axes.grid(linewidth=0.4, alpha=0.5)
        axes.set_xlim(0, time[-1] or 1)
    stack[-1].set_xlabel(f"Time [{symbol}]")
    figure.legend([shading], ["Burn"], loc="outside lower right", frameon=False, fontsize=9, borderpad=0)
    figure.align_ylabels()
    return stack, time


def _elements(figure: Figure, solution: Solution) -> None:
    path = solution.trajectory
    stack, time = _histories(figure, solution, "Semi-major axis [km]", "Eccentricity [-]", "Inclination [deg]")
    axis_km = np.where(np.array(path.eccentricity) < _MOST_DRAWN_ECCENTRICITY, path.semi_major_axis_km, np.nan)
    columns = (axis_km, np.array(path.eccentricity), np.array(path.inclination_deg))
    for axes, column, least_span in zip(stack, columns, (1.0, 1e-4, 1e-2), strict=True):
        axes.plot(time, column, color=_COAST, linewidth=1.2)
        if np.ptp(column) < least_span:  # Or the rounding error of a constant element would fill the axes.
            axes.set_ylim(column[0] - least_span, column[0] + least_span)


def _mass(figure: Figure, solution: Solution) -> None:
    (axes,), time = _histories(figure, solution, "Mass [kg]")
    axes.plot(time, solution.trajectory.mass_kg, color=_COAST, linewidth=1.4)


def _control(figure: Figure, solution: Solution) -> None:
    (thrust, *components), time = _histories(
        figure, solution, "Thrust [N]", "Radial [-]", "Transverse [-]", "Normal [-]"
    )
    time_s = np.array(solution.trajectory.time_s)
    # Both ends of every interval, so that an ignition or a cut-off is drawn as a jump.
    ends_s, middles_s = np.repeat(time_s, 2)[1:-1], np.repeat((time_s[:-1] + time_s[1:]) / 2, 2)
    throttle, direction_rtn = Steering(solution.burns).beside(middles_s)(ends_s)
    direction_rtn[:, ~direction_rtn.any(axis=0)] = np.nan
    ends, width = np.repeat(time, 2)[1:-1], _line_width(solution)
    thrust.plot(ends, throttle * solution.request["spacecraft"]["max_thrust_n"], color=_BURN, linewidth=width)
    for axes, component in zip(components, direction_rtn, strict=True):
        axes.plot(ends, component, color=_COAST, linewidth=width)
        axes.set_ylim(-1.1, 1.1)


def _switching(figure: Figure, solution: Solution) -> None:
    (axes,), time = _histories(figure, solution, "Switching function [-]")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.plot(time, solution.trajectory.switching_function, color=_COAST, linewidth=_line_width(solution))


def _trajectory(figure: Figure, solution: Solution) -> None:
    body = resolve(parse_request(solution.request)).body
    position_km, burning = _smooth_path_km(solution.trajectory)
    ends, reach_km = (solution.initial_state, solution.final_state), np.linalg.norm(position_km, axis=1).max()
    orbits_km = [_osculating_orbit_km(end, body.mu_km3_s2, _OPEN_REACH * reach_km) for end in ends]
    extent_km = np.vstack([position_km, *orbits_km, body.radius_km * np.eye(3), -body.radius_km * np.eye(3)])
    unit, unit_km = ("10⁶ km", 1e6) if np.nanmax(np.abs(extent_km)) > 3e6 else ("10³ km", 1e3)

    axes = figure.add_subplot(projection="3d", proj_type="ortho", computed_zorder=False)
    longitude, colatitude = np.meshgrid(np.linspace(0, 2 * np.pi, 37), np.linspace(0, np.pi, 19))
    sphere = np.array([np.cos(longitude), np.sin(longitude), np.zeros_like(longitude)]) * np.sin(colatitude)
    sphere[2] = np.cos(colatitude)
    axes.plot_surface(
        *(sphere * body.radius_km / unit_km), color="#dfe6ee", edgecolor="#c3cedb", linewidth=0.2, shade=False, zorder=1
    )
    axes.plot(0, 0, 0, "o", ms=3, color="#c3cedb", zorder=1)  # Between planets, the Sun is smaller than a pixel.

    width = _line_width(solution)
    axes.plot(*_runs(position_km / unit_km, ~burning).T, color=_COAST, linewidth=width * 0.8, label="Coast", zorder=3)
    axes.plot(*_runs(position_km / unit_km, burning).T, color=_BURN, linewidth=width * 1.6, label="Burn", zorder=3)
    for orbit_km, colour, marker, label in zip(
        orbits_km, (_INITIAL, _FINAL), "os", ("Start and its orbit", "Arrival and its orbit"), strict=True
    ):
        axes.plot(*(orbit_km / unit_km).T, f"--{marker}", markevery=[0], ms=4, color=colour, linewidth=0.9, label=label)
        axes.plot(*(orbit_km[:1] / unit_km).T, marker, ms=4, color=colour, zorder=4)  # Only the marker tops the path.

    if solution.target_path is not None:
        target_km = np.array(solution.target_path.position_km)
        axes.plot(
            *(target_km / unit_km).T, "-D", markevery=[0], ms=4, color=_TARGET, linewidth=width / 2, label="Target"
        )
        extent_km = np.vstack([extent_km, target_km])

    low, high = np.nanmin(extent_km, axis=0) / unit_km, np.nanmax(extent_km, axis=0) / unit_km
    span = 1.05 * np.maximum(high - low, 0.4 * (high - low).max())
    for letter, middle, length in zip("xyz", (low + high) / 2, span, strict=True):
        axes.set(**{f"{letter}lim": (middle - length / 2, middle + length / 2), f"{letter}label": f"{letter} [{unit}]"})
        axes.locator_params(letter, nbins=round(5 * length / span.max()) + 1)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.labelpad = 12
    axes.tick_params(labelsize=9)
    axes.set_box_aspect(span, zoom=0.9)
    for line in figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9).get_lines():
        line.set_linewidth(1.4)


def _smooth_path_km(path: Trajectory) -> tuple[Array, np.ndarray]:
    """Points on the cubics that match the velocity at each row, and whether each interval between them burns."""
    position_km, velocity_km_s = np.array(path.position_km), np.array(path.velocity_km_s)
    parts = int(np.clip(_SMOOTH_POINTS // len(position_km), 1, 6))
    share = np.arange(parts)[:, None, None] / parts
    step_s, chord_km = np.diff(path.time_s)[:, None], np.diff(position_km, axis=0)
    bend_km = (1 - share) * (velocity_km_s[:-1] * step_s - chord_km) - share * (velocity_km_s[1:] * step_s - chord_km)
    points_km = position_km[:-1] + share * (chord_km + (1 - share) * bend_km)
    burning = np.repeat(np.array(path.throttle[:-1]) > 0, parts)
    return np.vstack([*points_km.swapaxes(0, 1), position_km[-1]]), burning


def _runs(points: Array, chosen: np.ndarray) -> Array:
    """The chosen intervals between points as one line, broken by NaN."""
    used = np.flatnonzero(np.append(chosen, False) | np.insert(chosen, 0, False))
    return np.insert(points[used], np.flatnonzero(~chosen[used[:-1]]) + 1, np.nan, axis=0)


def _osculating_orbit_km(state: State, mu_km3_s2: float, reach_km: float) -> Array:
    """One turn of the conic through a state, starting at it. One that is open, or all but, is NaN beyond `reach_km`."""
    position, velocity = np.array(state.position_km), np.array(state.velocity_km_s)
    momentum = np.cross(position, velocity)
    radial = position / np.linalg.norm(position)
    angle_rad = np.linspace(0, 2 * np.pi, 721)[:, None]
    direction = np.cos(angle_rad) * radial + np.sin(angle_rad) * np.cross(momentum / np.linalg.norm(momentum), radial)
    eccentricity = np.cross(velocity, momentum) / mu_km3_s2 - radial
    nearness = (1 + direction @ eccentricity) * mu_km3_s2 / (momentum @ momentum)
    is_drawn = (nearness * reach_km > 1) | (state.eccentricity < _MOST_DRAWN_ECCENTRICITY)
    return direction / np.where(is_drawn, nearness, np.nan)[:, None]


_PLOTS: dict[str, tuple[str, float, Callable[[Figure, Solution], None]]] = {
    "trajectory": ("Trajectory in the inertial frame", 6.2, _trajectory),
    "elements": ("Osculating elements", 6.5, _elements),
    "mass": ("Mass", 4.0, _mass),
    "control": ("Thrust and the components of its direction", 7.0, _control),
    "switching": ("Switching function: negative where thrust pays", 4.0, _switching),
}
PLOT_NAMES = tuple(_PLOTS)
