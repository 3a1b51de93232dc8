"""From the burn stage's polynomials to the steering tables that are published, and the times at which to draw."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.flight.propagation import BurnTable
from solver.flight.spline import spline_pieces
from solver.ocp.arrays import Floats, Ints, locate, subdivide
from solver.ocp.solution import OcpSolution
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.state import (
    CLOCK,
    elements_of,
    end_elements,
    is_cartesian,
    local_directions,
    span_of,
    unit_rows,
)

ROW_SPACING_RAD = 0.2
LEAST_TABLE_STEPS, LEAST_PATH_STEPS = 4, 240
MAX_HALVINGS = 14
NO_GAP = 1e-4  # of the mean burn's length
# Past an eccentricity of 0.8 the rows close up with the root of 1 - e, or the apoapsis would be drawn as a corner.
APOAPSIS_SPACING, MOST_DRAWN_ECCENTRICITY = 2.2, 0.99
LEAST_ANOMALY_PER_RADIAN = 0.2  # an osculating periapsis that needs less is never flown through


@dataclass(frozen=True)
class Timeline:
    tables: list[BurnTable]
    time_s: Floats  # holds every row of every table
    places: Floats  # the independent variable at those times
    first: Floats  # (p, f, g, h, k, L)
    last: Floats
    span: float


class _Rows(NamedTuple):
    """The rows of all the steering tables, one burn after another."""

    places: Floats
    arcs: Ints
    tables: Ints
    clock: Floats
    directions: Floats


def timeline(candidate: Candidate, tolerance_rad: float) -> Timeline:
    """Rows are added until the spline through them is within `tolerance_rad` of the steering, on average."""
    transfer, solution = candidate.transfer, candidate.solution
    unit_s = candidate.scales.duration * transfer.units.time_s
    end_s = min(candidate.duration, transfer.max_time) * transfer.units.time_s
    tables, row_places = _tables(candidate, tolerance_rad, end_s) if not solution.arcs.idle.all() else ([], np.empty(0))
    marks = np.unique(np.concatenate([row_places, solution.horizon]))
    places = subdivide(marks, np.ceil(np.diff(marks) / _drawing_step(solution) - 1e-6).astype(int).clip(1))[0]
    states = solution.sample(places).states
    known_s = np.maximum.accumulate(states[:, CLOCK] * unit_s)
    fill_s = known_s[~np.isin(places, marks) & (known_s > 0) & (known_s < end_s)]
    if transfer.spec.rules.limits_pointing:  # the flight must show where the splines point between their rows
        fill_s = np.concatenate([fill_s, *((table.time_s[1:] + table.time_s[:-1]) / 2 for table in tables)])
    time_s = np.unique(np.concatenate([[0.0, end_s], *(table.time_s for table in tables), fill_s]))
    known_s[[0, -1]] = 0.0, end_s
    first, last = end_elements(solution)
    return Timeline(tables, time_s, np.interp(time_s, known_s, places), first, last, span_of(solution))


def _tables(candidate: Candidate, tolerance_rad: float, end_s: float) -> tuple[list[BurnTable], Floats]:
    """And the independent variable at all their rows."""
    rows, idle = _table_rows(candidate.solution, tolerance_rad), candidate.solution.arcs.idle
    rows_s = np.clip(rows.clock * candidate.scales.duration * candidate.transfer.units.time_s, 0.0, end_s)
    rows_s[0], rows_s[-1] = (rows_s[0] if idle[0] else 0.0), (rows_s[-1] if idle[-1] else end_s)
    cuts = np.flatnonzero(np.diff(rows.tables)) + 1
    parts = zip(np.split(rows_s, cuts), np.split(rows.directions, cuts), strict=True)
    return [BurnTable(time_s, np.full(len(time_s), candidate.throttle), way) for time_s, way in parts], rows.places


def _table_rows(solution: OcpSolution, tolerance_rad: float) -> _Rows:
    arcs = solution.arcs
    steps = np.maximum(np.ceil(arcs.widths / ROW_SPACING_RAD), LEAST_TABLE_STEPS).astype(int)
    burns = np.flatnonzero(~arcs.idle)
    places = np.concatenate([np.linspace(arcs.edges[burn], arcs.edges[burn + 1], steps[burn] + 1) for burn in burns])
    owners, tables = np.repeat(burns, steps[burns] + 1), _table_numbers(solution)
    is_joint = np.append((np.diff(owners) > 0) & (np.diff(tables[owners]) == 0), False)
    rows = _rows_at(solution, places[~is_joint], owners[~is_joint], tables)
    for _ in range(MAX_HALVINGS):
        left = np.flatnonzero(rows.tables[1:] == rows.tables[:-1])
        middles = _rows_at(solution, (rows.places[left] + rows.places[left + 1]) / 2, rows.arcs[left], tables)
        poor = _weighted_errors_rad(rows, left, middles) * steps[burns].sum() > tolerance_rad
        poor &= (middles.clock > rows.clock[left]) & (middles.clock < rows.clock[left + 1])
        if not poor.any():
            break
        pairs = zip(rows, middles, strict=True)
        rows = _Rows._make(np.insert(old, left[poor] + 1, new[poor], axis=0) for old, new in pairs)
    return rows


def _table_numbers(solution: OcpSolution) -> Ints:
    """For each arc. The solver may keep a gap of no length where the steering reverses, which is no cut-off."""
    idle, mesh = solution.arcs.idle, solution.mesh
    if solution.problem.schedule is not None:
        return np.cumsum(idle)
    lengths = np.diff(solution.states[mesh.offsets[mesh.changes], CLOCK])
    return np.cumsum(idle & (lengths > NO_GAP * lengths[~idle].mean()))


def _weighted_errors_rad(rows: _Rows, left: Ints, middles: _Rows) -> Floats:
    """The spline's, each by its share of the thrust time, so that the halving ends even where the steering jumps."""
    pieces = spline_pieces(rows.clock, rows.directions, np.unique(rows.tables, return_counts=True)[1])
    past = (middles.clock - rows.clock[left])[:, None] ** np.arange(4)
    errors_rad = np.linalg.norm(unit_rows(np.einsum("ip,ipc->ic", past, pieces[left])) - middles.directions, axis=1)
    lengths = np.diff(rows.clock)[left]
    return errors_rad * (lengths / lengths.sum())


def _rows_at(solution: OcpSolution, places: Floats, arcs: Ints, tables: Ints) -> _Rows:
    """Each within its own arc, even at that arc's ends."""
    firsts = np.flatnonzero(solution.mesh.changes)
    intervals = np.clip(locate(solution.mesh.edges, places), firsts[arcs], firsts[arcs + 1] - 1)
    states, controls, _ = solution.sample(places, intervals)
    return _Rows(places, arcs, tables[arcs], states[:, CLOCK], local_directions(states, controls))


def _drawing_step(solution: OcpSolution) -> float:
    elements = elements_of(solution.states, solution.mesh.times)
    eccentricity = np.hypot(elements[:, 1], elements[:, 2])
    if is_cartesian(solution.states):  # the universal anomaly of a radian is least at periapsis
        share = max(math.sqrt(np.min(elements[:, 0] / (1 + eccentricity))), LEAST_ANOMALY_PER_RADIAN)
    else:
        share = min(1.0, APOAPSIS_SPACING * math.sqrt(1 - min(MOST_DRAWN_ECCENTRICITY, eccentricity.max())))
    return min(ROW_SPACING_RAD * share, np.ptp(solution.horizon) / LEAST_PATH_STEPS)
