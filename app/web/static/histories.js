// Which charts a solution has. `readout` is what the service derives from it.

import { burnMap, interpolated } from "./burn-map.js";
import { timeCharts } from "./charts.js";
import { MOST_DRAWN_ECCENTRICITY } from "./format.js";

const LEAST_MAPPED_REVOLUTIONS = 3;

/** `leastSpan` keeps the rounding error of a constant from filling its chart. One with no value is left out. */
export function describeCharts({ trajectory, burns, request, target_path }, { columns, place_deg }) {
  const { time_s } = trajectory;
  const wholeTurns = Math.floor((place_deg.at(-1) - place_deg[0]) / 360);
  const starts_s = Array.from({ length: Math.max(1, wholeTurns) }, (_, turn) => interpolated(place_deg, time_s, place_deg[0] + 360 * turn));
  const turns_s = [...starts_s, time_s.at(-1)];
  const chart = (title, values, leastSpan, { tint = "coast", line, ...rest } = {}) =>
    values?.some((value) => value != null) && {
      title,
      leastSpan,
      lines: [{ time_s, turns_s, tint, values: values.map((value) => value ?? NaN), ...line }],
      ...rest,
    };
  // The steering tables end to end, with no thrust at both edges of each burn.
  const steering_s = [0, ...burns.flatMap((burn) => [burn.start_s, ...burn.time_s, burn.end_s]), time_s.at(-1)];
  const thrust_n = [0, ...burns.flatMap((burn) => [0, ...burn.throttle.map((share) => share * request.spacecraft.max_thrust_n), 0]), 0];
  const axis_km = trajectory.semi_major_axis_km.map((km, row) => (trajectory.eccentricity[row] < MOST_DRAWN_ECCENTRICITY ? km : null));
  return [
    chart("Range to the target [km]", target_path?.range_km, 1e-3, { tint: "target", includesZero: true, wide: true }),
    chart("East longitude [deg]", columns.longitude_deg, 0.01, { tint: "target", wide: true }),
    chart("Apoapsis altitude [km]", columns.apoapsis_altitude_km, 1),
    chart("Periapsis altitude [km]", columns.periapsis_altitude_km, 1),
    chart("Inclination [deg]", trajectory.inclination_deg, 0.01),
    chart("Semi-major axis [km]", axis_km, 1),
    chart("Eccentricity", trajectory.eccentricity, 1e-4),
    chart("Mass [kg]", trajectory.mass_kg, 1e-4),
    chart("Thrust [N]", thrust_n, 1e-4, { tint: "burn", includesZero: true, line: { time_s: steering_s, isMeanAlone: true } }),
    chart("Pitch [deg]", columns.pitch_deg, 0.1),
    chart("Yaw [deg]", columns.yaw_deg, 0.1),
    chart("RAAN [deg]", columns.raan_deg, 0.01),
    chart("Arg. of periapsis [deg]", columns.arg_periapsis_deg, 0.01),
    chart("Switching function", trajectory.switching_function, 1e-4, { includesZero: true }),
  ].filter(Boolean);
}

export function histories(solution, readout) {
  const burns_s = solution.burns.map(({ start_s, end_s }) => [start_s, end_s]);
  const isMapped = solution.summary.revolutions >= LEAST_MAPPED_REVOLUTIONS && burns_s.length > 0;
  return timeCharts(describeCharts(solution, readout), solution.trajectory.time_s.at(-1), {
    shades: [["shadow-shade", readout.shadows_s], ["shade", burns_s]],
    legend: [["burn block", "Burn"], ...(readout.shadows_s.length ? [["shadow block", "Shadow"]] : [])],
    follower: isMapped ? (window) => burnMap(solution, readout, window) : undefined,
  });
}
