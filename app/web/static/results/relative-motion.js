// The way to a meeting in curvilinear coordinates about the target, in which the target's orbit is a straight line.

import { cross, dot, scaled, unit } from "../common/vectors.js";

/** @import { Solution } from "#api" */
/** @typedef {Record<"above_km" | "ahead_km" | "aside_km" | "range_km", number[]>} RelativeMotion A value for each row. */

/** @type {(solution: Solution) => RelativeMotion | undefined} */
export function relativeMotion({ trajectory, target_path }) {
  if (!target_path || trajectory.time_s.length < 2) return undefined;
  const path_km = target_path.position_km;
  const last = path_km.length - 1;
  /** @type {RelativeMotion} */
  const motion = { above_km: [], ahead_km: [], aside_km: [], range_km: target_path.range_km };
  let phase = 0; // Counted on through the revolutions, back from the meeting.
  for (let row = last; row >= 0; row--) {
    const [own_km, radius_km] = [trajectory.position_km[row], Math.hypot(...path_km[row])];
    const up = scaled(path_km[row], 1 / radius_km);
    const normal = unit(cross(path_km[Math.max(0, row - 1)], path_km[Math.min(last, row + 1)]));
    const angle = Math.atan2(dot(own_km, cross(normal, up)), dot(own_km, up));
    phase = angle + 2 * Math.PI * Math.round((phase - angle) / (2 * Math.PI));
    motion.above_km.push(Math.hypot(...own_km) - radius_km);
    motion.ahead_km.push(radius_km * phase);
    motion.aside_km.push(radius_km * Math.asin(dot(unit(own_km), normal)));
  }
  for (const column of [motion.above_km, motion.ahead_km, motion.aside_km]) column.reverse();
  return motion;
}
