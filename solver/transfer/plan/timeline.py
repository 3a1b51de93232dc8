"""From the burn stage's polynomials to the steering tables that are published, and the times at which to draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.flight.propagation import BurnTable
from solver.flight.spline import spline_pieces
from solver.ocp.arrays import Floats, Ints, locate, subdivide
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.formulation import unit_rows

ROW_SPACING_RAD = 0.2  # at most, in the tables and in the drawn path
LEAST_TABLE_STEPS, LEAST_PATH_STEPS = 4, 240
MAX_HALVINGS = 14  # of a table's step, where the steering swings fast
NO_GAP = 1e-4  # of the mean burn's length


@dataclass(frozen=True)
class Timeline:
    tables: list[BurnTable]
    time_s: Floats  # holds every row of every table
    places: Floats  # at those times
    first: Floats  # (p, f, g, h, k, L)
    last: Floats
    span: float


class _Rows(NamedTuple):
    """The rows of all the steering tables, one burn after another."""

    places: Floats
    arcs: Ints
    tables: Ints
    times: Floats
    directions: Floats


def timeline(candidate: Candidate, tolerance_rad: float) -> Timeline:
    """Tabulate the steering so closely that the spline through the rows is within `tolerance_rad` on average."""
    transfer, solution = candidate.transfer, candidate.solution
    end_s = min(candidate.duration, transfer.max_time) * transfer.units.time_s
    tables, row_places = _tables(candidate, tolerance_rad, end_s) if not solution.arcs.idle.all() else ([], np.empty(0))
    marks = np.unique(np.concatenate([row_places, solution.horizon]))
    places = subdivide(marks, np.ceil(np.diff(marks) / _drawing_step(candidate) - 1e-6).astype(int).clip(1))[0]
    known_s = candidate.times_s(places)
    fill_s = known_s[~np.isin(places, marks) & (known_s > 0) & (known_s < end_s)]
    if transfer.rules.limits_pointing:  # The flight must show where the splines point between their rows.
        fill_s = np.concatenate([fill_s, *((table.time_s[1:] + table.time_s[:-1]) / 2 for table in tables)])
    time_s = np.unique(np.concatenate([[0.0, end_s], *(table.time_s for table in tables), fill_s]))
    known_s[[0, -1]] = 0.0, end_s
    first, last = candidate.formulation.end_elements(solution)
    return Timeline(tables, time_s, np.interp(time_s, known_s, places), first, last, candidate.span)


def _tables(candidate: Candidate, tolerance_rad: float, end_s: float) -> tuple[list[BurnTable], Floats]:
    """Return the tables, and the places of all their rows."""
    rows, idle = _table_rows(candidate, tolerance_rad), candidate.solution.arcs.idle
    rows_s = np.clip(rows.times * candidate.scales.duration * candidate.transfer.units.time_s, 0.0, end_s)
    rows_s[0], rows_s[-1] = (rows_s[0] if idle[0] else 0.0), (rows_s[-1] if idle[-1] else end_s)
    cuts = np.flatnonzero(np.diff(rows.tables)) + 1
    parts = zip(np.split(rows_s, cuts), np.split(rows.directions, cuts), strict=True)
    return [BurnTable(time_s, np.full(len(time_s), candidate.throttle), way) for time_s, way in parts], rows.places


def _table_rows(candidate: Candidate, tolerance_rad: float) -> _Rows:
    arcs = candidate.solution.arcs
    steps = np.maximum(np.ceil(arcs.widths / ROW_SPACING_RAD), LEAST_TABLE_STEPS).astype(int)
    burns = np.flatnonzero(~arcs.idle)
    places = np.concatenate([np.linspace(arcs.edges[burn], arcs.edges[burn + 1], steps[burn] + 1) for burn in burns])
    owners, tables = np.repeat(burns, steps[burns] + 1), _table_numbers(candidate)
    is_joint = np.append((np.diff(owners) > 0) & (np.diff(tables[owners]) == 0), False)
    rows = _rows_at(candidate, places[~is_joint], owners[~is_joint], tables)
    for _ in range(MAX_HALVINGS):
        left = np.flatnonzero(rows.tables[1:] == rows.tables[:-1])
        middles = _rows_at(candidate, (rows.places[left] + rows.places[left + 1]) / 2, rows.arcs[left], tables)
        poor = _weighted_errors_rad(rows, left, middles) * steps[burns].sum() > tolerance_rad
        poor &= (middles.times > rows.times[left]) & (middles.times < rows.times[left + 1])
        if not poor.any():
            break
        pairs = zip(rows, middles, strict=True)
        rows = _Rows._make(np.insert(old, left[poor] + 1, new[poor], axis=0) for old, new in pairs)
    return rows


def _table_numbers(candidate: Candidate) -> Ints:
    """Return the table of each arc. A gap of no length, where the steering reverses, is no cut-off."""
    solution = candidate.solution
    idle, mesh = solution.arcs.idle, solution.mesh
    if candidate.transfer.rules:
        return np.cumsum(idle)
    lengths = np.diff(solution.states[mesh.offsets[mesh.changes], candidate.layout.time])
    return np.cumsum(idle & (lengths > NO_GAP * lengths[~idle].mean()))


def _weighted_errors_rad(rows: _Rows, left: Ints, middles: _Rows) -> Floats:
    """Return the spline's errors, weighted by thrust time so that the halving ends even where the steering jumps."""
    pieces = spline_pieces(rows.times, rows.directions, np.unique(rows.tables, return_counts=True)[1])
    past = (middles.times - rows.times[left])[:, None] ** np.arange(4)
    errors_rad = np.linalg.norm(unit_rows(np.einsum("ip,ipc->ic", past, pieces[left])) - middles.directions, axis=1)
    lengths = np.diff(rows.times)[left]
    return errors_rad * (lengths / lengths.sum())


def _rows_at(candidate: Candidate, places: Floats, arcs: Ints, tables: Ints) -> _Rows:
    """Sample each place within its own arc, even at that arc's ends."""
    mesh = candidate.solution.mesh
    firsts = np.flatnonzero(mesh.changes)
    intervals = np.clip(locate(mesh.edges, places), firsts[arcs], firsts[arcs + 1] - 1)
    states, controls, _ = candidate.solution.sample(places, intervals)
    directions = candidate.formulation.to_local(states, places, unit_rows(controls[:, 1:]))
    return _Rows(places, arcs, tables[arcs], states[:, candidate.layout.time], directions)


def _drawing_step(candidate: Candidate) -> float:
    solution, formulation = candidate.solution, candidate.formulation
    factor = formulation.drawing_factor(formulation.elements(solution.states, solution.mesh.times))
    return min(ROW_SPACING_RAD * factor, np.ptp(solution.horizon) / LEAST_PATH_STEPS)
