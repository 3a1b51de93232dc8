// Which charts against time a transfer has.

import { swatch } from "../common/dom.js";
import { MOST_DRAWN_ECCENTRICITY } from "../common/format.js";
import { burnMap } from "../drawing/burn-map.js";
import { interpolated } from "../drawing/chart-drawing.js";
import { timeCharts } from "../drawing/charts.js";
import { relativeMotion } from "./relative-motion.js";

/** @import { Transfer } from "../common/api.js" */
/** @import { Chart, Line } from "../drawing/chart-drawing.js" */

const LEAST_MAPPED_REVOLUTIONS = 3;

/**
 * List the charts, leaving out any that has no value.
 * @type {(transfer: Transfer) => Chart[]}
 */
export function describeCharts({ solution, readout: { columns, place_deg } }) {
  const { trajectory, burns, request, summary } = solution;
  const motion = relativeMotion(solution);
  const { time_s } = trajectory;
  const wholeTurns = Math.floor((place_deg[place_deg.length - 1] - place_deg[0]) / 360);
  const starts_s = Array.from({ length: Math.max(1, wholeTurns) }, (_, turn) =>
    interpolated(place_deg, time_s, place_deg[0] + 360 * turn),
  );
  const turns_s = [...starts_s, summary.duration_s];
  /** @type {(title: string, values: (number | null)[] | undefined, leastSpan: number, look?: Partial<Chart>, line?: Partial<Line>) => Chart[]} */
  const chart = (title, values, leastSpan, look, line) =>
    values?.some((value) => value != null)
      ? [
          {
            title,
            leastSpan,
            lines: [{ time_s, turns_s, tint: "coast", values: values.map((value) => value ?? NaN), ...line }],
            ...look,
          },
        ]
      : [];
  // The steering tables end to end, with no thrust at both edges of each burn.
  const steering_s = [0, ...burns.flatMap((burn) => [burn.start_s, ...burn.time_s, burn.end_s]), summary.duration_s];
  const thrust_n = [
    0,
    ...burns.flatMap((burn) => [0, ...burn.throttle.map((share) => share * request.spacecraft.max_thrust_n), 0]),
    0,
  ];
  const axis_km = trajectory.semi_major_axis_km.map((km, row) =>
    trajectory.eccentricity[row] < MOST_DRAWN_ECCENTRICITY ? km : null,
  );
  const ofTarget = { tint: "target" };
  return [
    chart("Range to the target [km]", motion?.range_km, 1e-3, { includesZero: true, wide: true }, ofTarget),
    chart("East longitude [deg]", columns.longitude_deg, 0.01, { wide: true }, ofTarget),
    chart("Above the target [km]", motion?.above_km, 0.01, {}, ofTarget),
    chart("Ahead of the target [km]", motion?.ahead_km, 0.01, {}, ofTarget),
    chart("Out of the target's plane [km]", motion?.aside_km, 0.01, {}, ofTarget),
    chart("Apoapsis altitude [km]", columns.apoapsis_altitude_km, 1),
    chart("Periapsis altitude [km]", columns.periapsis_altitude_km, 1),
    chart("Inclination [deg]", trajectory.inclination_deg, 0.01),
    chart("Semi-major axis [km]", axis_km, 1),
    chart("Eccentricity", trajectory.eccentricity, 1e-4),
    chart("Mass [kg]", trajectory.mass_kg, 1e-4),
    chart(
      "Thrust [N]",
      thrust_n,
      1e-4,
      { includesZero: true },
      { tint: "burn", time_s: steering_s, isMeanAlone: true },
    ),
    chart("Pitch [deg]", columns.pitch_deg, 0.1),
    chart("Yaw [deg]", columns.yaw_deg, 0.1),
    chart("RAAN [deg]", columns.raan_deg, 0.01),
    chart("Arg. of periapsis [deg]", columns.arg_periapsis_deg, 0.01),
    chart("Switching function", trajectory.switching_function, 1e-4, { includesZero: true }),
  ].flat();
}

/** @param {Transfer} transfer */
export function histories(transfer) {
  const { burns, summary, request } = transfer.solution;
  const { shadows_s } = transfer.readout;
  const isMapped = summary.revolutions >= LEAST_MAPPED_REVOLUTIONS && burns.length > 0;
  return timeCharts(describeCharts(transfer), summary.duration_s, {
    shades: { "shadow-shade": shadows_s, shade: burns.map(({ start_s, end_s }) => [start_s, end_s]) },
    legend: [swatch("burn block", "Burn"), shadows_s.length > 0 && swatch("shadow block", "Shadow")],
    epoch: request.epoch,
    follower: isMapped ? (zoom) => burnMap(transfer, zoom) : undefined,
  });
}
