"""From the burn stage's polynomials to the steering tables that are published, and the times at which to draw."""

import math
from dataclasses import dataclass

import numpy as np

from solver.ocp.arrays import Floats, Ints, locate, subdivide
from solver.ocp.solution import Solution
from solver.result.flight import BurnTable
from solver.result.spline import spline_pieces
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.state import CLOCK, true_longitudes

ROW_SPACING_RAD = 0.2
LEAST_TABLE_STEPS, LEAST_PATH_STEPS = 4, 240
MAX_HALVINGS = 14


@dataclass(frozen=True)
class Timeline:
    tables: list[BurnTable]
    time_s: Floats  # holds every row of every table
    places: Floats  # the independent variable at those times
    longitudes: Floats


def timeline(candidate: Candidate, solution: Solution, tolerance_rad: float) -> Timeline:
    """Rows are added until the spline through them is within `tolerance_rad` of the steering, on average."""
    arcs, unit_s = solution.arcs, candidate.scales.duration * candidate.transfer.time_s
    steps = np.maximum(np.ceil(arcs.widths / ROW_SPACING_RAD), LEAST_TABLE_STEPS).astype(int)
    burns = np.flatnonzero(~arcs.idle)
    owner = np.repeat(burns, steps[burns] + 1)
    rows = np.concatenate([np.linspace(arcs.edges[burn], arcs.edges[burn + 1], steps[burn] + 1) for burn in burns])
    clock, direction = _steering(solution, rows, owner)
    for _ in range(MAX_HALVINGS):
        pieces = spline_pieces(clock, direction, np.unique(owner, return_counts=True)[1])
        left = np.flatnonzero(owner[1:] == owner[:-1])
        middles = (rows[left] + rows[left + 1]) / 2
        between, wanted = _steering(solution, middles, owner[left])
        past = (between - clock[left])[:, None] ** np.arange(4)
        error_rad = np.linalg.norm(_unit(np.einsum("ip,ipc->ic", past, pieces[left])) - wanted, axis=1)
        # An error counts by its share of the thrust time, so that the halving ends even where the steering jumps.
        shares = np.diff(clock)[left] / np.diff(clock)[left].sum()
        poor = error_rad * shares * steps[burns].sum() > tolerance_rad
        poor &= (between > clock[left]) & (between < clock[left + 1])
        if not poor.any():
            break
        tables = zip((rows, owner, clock, direction), (middles, owner[left], between, wanted), strict=True)
        rows, owner, clock, direction = (np.insert(old, left[poor] + 1, new[poor], axis=0) for old, new in tables)

    end_s = min(candidate.duration, candidate.transfer.max_time) * candidate.transfer.time_s
    rows_s = np.clip(clock * unit_s, 0.0, end_s)
    rows_s[0], rows_s[-1] = (rows_s[0] if arcs.idle[0] else 0.0), (rows_s[-1] if arcs.idle[-1] else end_s)
    cuts = np.flatnonzero(np.diff(owner)) + 1
    parts = zip(np.split(rows_s, cuts), np.split(direction, cuts), strict=True)
    published = [
        BurnTable(time_s, np.full(len(time_s), candidate.throttle), directions) for time_s, directions in parts
    ]

    eccentricity = min(0.99, np.hypot(solution.states[:, 1], solution.states[:, 2]).max())
    spacing = min(ROW_SPACING_RAD * min(1.0, 2.2 * math.sqrt(1 - eccentricity)), np.ptp(arcs.edges) / LEAST_PATH_STEPS)
    marks = np.unique(np.concatenate([rows, solution.horizon]))
    places = subdivide(marks, np.ceil(np.diff(marks) / spacing - 1e-6).astype(int).clip(1))[0]
    states = solution.sample(places).states
    known_s = np.maximum.accumulate(states[:, CLOCK] * unit_s)
    fill_s = known_s[~np.isin(places, marks) & (known_s > 0) & (known_s < end_s)]
    time_s = np.unique(np.concatenate([[0.0, end_s], rows_s, fill_s]))
    known_s[[0, -1]] = 0.0, end_s
    columns = (np.interp(time_s, known_s, column) for column in (places, true_longitudes(states, places)))
    return Timeline(published, time_s, *columns)


def _steering(solution: Solution, places: Floats, arcs: Ints) -> tuple[Floats, Floats]:
    """The clock and the direction, each within its own arc even at that arc's ends."""
    firsts = np.flatnonzero(solution.mesh.changes)
    intervals = np.clip(locate(solution.mesh.edges, places), firsts[arcs], firsts[arcs + 1] - 1)
    states, controls, _ = solution.sample(places, intervals)
    return states[:, CLOCK], _unit(controls[:, 1:])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
