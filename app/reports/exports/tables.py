"""Writes the trajectory, the burns and a trade as CSV. They hold none of a user's text, so no cell can be a formula."""

import csv
import io
from collections.abc import Sequence

import numpy as np

from solver.astro.timescale import utc_stamps
from solver.flight.burn_table import described
from solver.flight.steering import Steering
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import OrbitAfter, Solution, Trade, TradePoint

Columns = dict[str, Sequence[object]]


def trajectory_csv(solution: Solution) -> str:
    path = solution.trajectory
    _, direction_rtn = Steering(solution.burns).along(np.array(path.time_s))
    columns: Columns = {
        "time_s": path.time_s,
        **dict(zip(("x_km", "y_km", "z_km"), zip(*path.position_km, strict=True), strict=True)),
        **dict(zip(("vx_km_s", "vy_km_s", "vz_km_s"), zip(*path.velocity_km_s, strict=True), strict=True)),
        "mass_kg": path.mass_kg,
        "throttle": path.throttle,
        **dict(zip(("direction_r", "direction_t", "direction_n"), direction_rtn.tolist(), strict=True)),
        "semi_major_axis_km": path.semi_major_axis_km,
        "eccentricity": path.eccentricity,
        "inclination_deg": path.inclination_deg,
        "switching_function": path.switching_function,
    }
    return _csv(columns | _utc_columns(solution, time_utc=path.time_s))


def burns_csv(solution: Solution) -> str:
    spec = resolve(parse_request(solution.request))
    burns = described(solution.burns, solution.trajectory, spec)
    start_s, end_s = [burn.start_s for burn in burns], [burn.end_s for burn in burns]
    start_mass_kg, end_mass_kg = np.interp([start_s, end_s], solution.trajectory.time_s, solution.trajectory.mass_kg)
    columns: Columns = {
        "burn": range(1, len(start_s) + 1),
        "start_s": start_s,
        "end_s": end_s,
        "duration_s": np.subtract(end_s, start_s).tolist(),
        "delta_v_m_s": [burn.delta_v_m_s for burn in burns],
        "propellant_kg": (start_mass_kg - end_mass_kg).tolist(),
        "end_mass_kg": end_mass_kg.tolist(),
        **_utc_columns(solution, start_utc=start_s, end_utc=end_s),
        "start_mass_kg": start_mass_kg.tolist(),
        **{f"end_{name}": [getattr(burn.orbit_after, name) for burn in burns] for name in OrbitAfter.model_fields},
    }
    if spec.rules.is_held:
        held = [burn.held for burn in burns if burn.held]
        columns |= {name: [getattr(x, name) for x in held] for name in ("pitch_deg", "yaw_deg")}
        columns |= {f"direction_{axis}": [x.inertial[index] for x in held] for index, axis in enumerate("xyz")}
    return _csv(columns)


def trade_csv(trade: Trade) -> str:
    names = [name for name in TradePoint.model_fields if name != "request"]
    return _csv({name: [getattr(point, name) for point in trade.points] for name in names})


def _utc_columns(solution: Solution, **elapsed_s: list[float]) -> Columns:
    epoch = resolve(parse_request(solution.request)).epoch
    if epoch is None:
        return {}
    return {name: [f"{stamp}Z" for stamp in utc_stamps(epoch, np.array(times))] for name, times in elapsed_s.items()}


def _csv(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()
