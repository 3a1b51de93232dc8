"""Draws where on the orbit the engine fires, revolution by revolution."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from app.reports.histories import Histories
from app.reports.plots.style import BURN
from solver.flight.steering import Array

_LEAST_HEIGHT_DEG = 2.0  # so that an impulse shows
_MOST_PARTED_REVOLUTIONS, _COLUMN_SHARE = 40, 0.8
_FLOWN, _VEIL = "#eef3f8", "#46505f80"  # A shadow lets a burn in it show.


def draw_burn_map(figure: Figure, histories: Histories) -> None:
    (name, place_deg), edge_deg = histories.place, histories.place_edge_deg
    angle_deg = (place_deg - edge_deg).clip(min=0)
    count = int(angle_deg[-1] // 360) + 1
    axes = figure.add_subplot(xlabel="Revolution", ylabel=f"{name} [deg]", xlim=(0.5, count + 0.5), ylim=(0, 360))
    half_width, keys = (_COLUMN_SHARE if count <= _MOST_PARTED_REVOLUTIONS else 1.0) / 2, []
    layers = (histories.time_s[[[0, -1]]], _FLOWN, "Coast"), (histories.burns_s, BURN, "Burn")
    for stretches_s, colour, label in (*layers, (histories.shadows_s, _VEIL, "Shadow")):
        if len(stretches_s):
            boxes = _boxes(np.interp(stretches_s, histories.time_s, angle_deg), half_width)
            axes.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0, antialiased=False))
            keys.append(Patch(facecolor=colour, label=label))
    quarters_deg = np.arange(-edge_deg % 90, 361, 90)
    axes.set_yticks(quarters_deg, [f"{(height + edge_deg) % 360:.0f}" for height in quarters_deg])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(handles=keys, loc="outside lower right", ncols=3, frameon=False, fontsize=9)


def _boxes(stretches_deg: Array, half_width: float) -> list[list[tuple[float, float]]]:
    boxes = []
    for start, end in stretches_deg.tolist():
        end = max(end, start + _LEAST_HEIGHT_DEG)
        for turn in range(int(start // 360), int(end // 360) + 1):
            low, high, middle = max(start - 360 * turn, 0.0), min(end - 360 * turn, 360.0), turn + 1
            left, right = middle - half_width, middle + half_width
            boxes.append([(left, low), (right, low), (right, high), (left, high)])
    return boxes
