"""Draws the plots of a solution or a trade, for a report."""

import io
import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from app.reports.histories import Histories
from app.reports.labels import IMAGE_FORMATS, PLOT_NAMES, TRADE_PLOT, name_of
from app.reports.plots import charts
from app.reports.plots.burn_map import draw_burn_map
from app.reports.plots.style import COAST, titled_figure
from app.reports.plots.trajectory import draw_trajectory
from solver.request.durations import time_unit
from solver.request.validation import refusal
from solver.result.schema import Solution, Trade

# Matplotlib's font and text caches are shared between figures and are not thread-safe.
_DRAWING = threading.Lock()

Draw = Callable[[Figure, Histories], None]

# Each one's subject, its height in inches, and what draws it.
PLOTS: dict[str, tuple[str, float, Draw]] = {
    "trajectory": ("Trajectory in the inertial frame", 6.2, draw_trajectory),
    "elements": ("Osculating elements", 6.5, partial(charts.draw_lines, charts.elements)),
    "apsides": ("Altitudes of the osculating apsides", 7.0, partial(charts.draw_lines, charts.apsides)),
    "angles": ("Angles of the orbit", 6.5, partial(charts.draw_lines, charts.angles)),
    "mass": ("Mass", 4.0, partial(charts.draw_lines, charts.mass)),
    "control": ("Thrust and the components of its direction", 7.0, partial(charts.draw_lines, charts.control)),
    "steering": ("Pitch and yaw of the thrust", 5.0, partial(charts.draw_lines, charts.steering)),
    "burns": ("Burns by revolution and place on the orbit", 4.5, draw_burn_map),
    "switching": ("Switching function: negative where thrust pays", 4.0, partial(charts.draw_lines, charts.switching)),
}


def plot(result: Solution | Histories | Trade, name: str, image_format: str, dpi: float | None = None) -> bytes:
    """Return one of `PLOT_NAMES`, or a trade's curve, in one of `IMAGE_FORMATS`."""
    if image_format not in IMAGE_FORMATS:
        raise refusal("format", f"There is no such format. Use {' or '.join(IMAGE_FORMATS)}.")
    if isinstance(result, Trade) and name != TRADE_PLOT:
        raise refusal("name", f"A trade's only plot is {TRADE_PLOT}. For others, solve one of its points' requests.")
    image = io.BytesIO()
    with _DRAWING:
        figure = trade_figure(result) if isinstance(result, Trade) else solution_figure(result, name)
        figure.savefig(image, format=image_format, dpi=dpi or "figure")
    return image.getvalue()


def solution_figure(solution: Solution | Histories, name: str) -> Figure:
    """Draw the plot with this name, which is one of `PLOT_NAMES`."""
    if name not in PLOT_NAMES:
        raise refusal("name", f"There is no such plot of a transfer. Use one of {', '.join(PLOT_NAMES)}.")
    histories = solution if isinstance(solution, Histories) else Histories(solution)
    subject, height_in, draw = PLOTS[name]
    figure = titled_figure(name_of(histories.solution), subject, height_in)
    draw(figure, histories)
    return figure


def trade_figure(trade: Trade) -> Figure:
    """Draw propellant against duration, with a hollow marker for each point that is only an estimate."""
    figure = titled_figure(name_of(trade), "Propellant against duration", height_in=4.5)
    symbol, unit_s = time_unit(max(point.duration_s for point in trade.points))
    curve = np.array([(point.duration_s / unit_s, point.propellant_kg) for point in trade.points])
    flown = np.array([point.flown for point in trade.points])
    axes = figure.add_subplot(xlabel=f"Duration [{symbol}]", ylabel="Propellant [kg]")
    axes.plot(*curve.T, color=COAST, linewidth=1.2)
    for chosen, fill, label in ((flown, COAST, "Flown"), (~flown, "white", "Estimate")):
        if chosen.any():
            axes.plot(*curve[chosen].T, "o", color=COAST, markerfacecolor=fill, label=label)
    axes.ticklabel_format(useOffset=False)
    axes.grid(linewidth=0.4, alpha=0.5)
    axes.legend(frameon=False, fontsize=9)
    return figure
