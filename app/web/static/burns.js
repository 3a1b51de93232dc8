// The burn table. A plan from an earlier version has fewer fields, and so fewer columns.

import { card, h, table } from "./dom.js";
import { fixed, timeUnit } from "./format.js";

export function burnsCard({ burns, summary, trajectory, request }) {
  if (!burns.length) return card("Burns", h("p", {}, "None: the spacecraft reaches its target without thrust."));
  const { symbol, unit_s } = timeUnit(summary.duration_s);
  const masses = new Map(trajectory.time_s.map((time_s, row) => [time_s, trajectory.mass_kg[row]]));
  const apoapsis = ({ apoapsis_altitude_km: km }) => (km == null ? "open" : fixed(km, 1));
  const columns = [
    ["Burn", (_, index) => String(index + 1)],
    ["Ignition [UTC]", ({ start_utc }) => start_utc?.slice(0, "2027-03-20T00:00:00.0".length).replace("T", "\u00a0")],
    [`Start [${symbol}]`, ({ start_s }) => fixed(start_s / unit_s, 4)],
    ["Length [s]", ({ start_s, end_s }) => fixed(end_s - start_s, 1)],
    ["Delta-v [m/s]", ({ delta_v_m_s }) => fixed(delta_v_m_s, 3)],
    ["Mass before [kg]", ({ start_s }) => fixed(masses.get(start_s), 4)],
    ["Mass after [kg]", ({ end_s }) => fixed(masses.get(end_s), 4)],
    ["Periapsis after [km]", ({ orbit_after }) => orbit_after && fixed(orbit_after.periapsis_altitude_km, 1)],
    ["Apoapsis after [km]", ({ orbit_after }) => orbit_after && apoapsis(orbit_after)],
    ["Incl. after [deg]", ({ orbit_after }) => orbit_after && fixed(orbit_after.inclination_deg, 4)],
    ["Pitch [deg]", ({ held }) => held && fixed(held.pitch_deg, 3)],
    ["Yaw [deg]", ({ held }) => held && fixed(held.yaw_deg, 3)],
    ...[..."xyz"].map((axis, index) => [
      `${request.body.frame ?? "Inertial"} ${axis}`,
      ({ held }) => held && fixed(held.inertial[index], 6),
    ]),
  ].filter(([, cell]) => cell(burns[0], 0) != null);
  const rows = burns.map((burn, index) => columns.map(([, cell]) => cell(burn, index)));
  return card("Burns", h("div", { class: "overflow tall", tabindex: 0 }, table(columns.map(([title]) => title), rows)));
}
