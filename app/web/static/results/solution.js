// A solved transfer.

import { card, facts, h, notes, table } from "../common/dom.js";
import { duration, fixed, significant } from "../common/format.js";
import { orbitView } from "../drawing/orbit-view.js";
import { relativeView } from "../drawing/relative-view.js";
import { burnsCard } from "./burns.js";
import { downloadsCard } from "./downloads.js";
import { histories } from "./histories.js";
import { relativeMotion } from "./relative-motion.js";

/** @import { Solution, SolverReport, Summary } from "#api" */
/** @import { Transfer } from "../common/api.js" */
/** @import { Content } from "../common/dom.js" */

const PLOTS = ["Trajectory", "Elements", "Apsides", "Angles", "Mass", "Control", "Steering", "Burns", "Switching"];
/** @type {Record<string, string>} */
const FORCE_LABELS = {
  thrust: "Thrust",
  j2: "J2",
  higher_zonals: "Higher zonals",
  sun: "Sun",
  moon: "Moon",
  drag: "Drag",
  radiation_pressure: "Radiation pressure",
};

/**
 * Round the Sun, fractions of a kilometre would only crowd the card.
 * @param {number} km
 */
const altitude = (km) => fixed(km, Math.abs(km) < 1e6 ? 1 : 0);

/** @type {(transfer: Transfer, path: string, inFormWords: (text: string) => string) => Content[]} */
export function solutionCards(transfer, path, inFormWords) {
  const { solution, readout } = transfer;
  const motion = relativeMotion(solution);
  const ends = card("Orbits", table(readout.ends.headings, readout.ends.rows));
  const evidence = h("div", { class: "stack" }, verification(solution, inFormWords), ends);
  return [
    summary(solution.summary),
    h("div", { class: "columns" }, card("Trajectory", orbitView(solution, readout.shadows_s)), evidence),
    motion && card("Relative to the target", relativeView(solution, motion)),
    solution.summary.duration_s > 0 && card("Histories", histories(transfer)),
    notes(solution.notes.map(inFormWords)),
    forces(solution),
    burnsCard(readout.burns),
    downloads(path, solution),
    solver(solution.solver),
  ];
}

/** @param {Summary} summary */
function summary({ propellant_kg, final_mass_kg, delta_v_m_s, duration_s, thrust_time_s, revolutions, burn_count }) {
  /** @param {string} text */
  const withUnit = (text) => text.split(" ").map((part, index) => (index ? h("small", {}, ` ${part}`) : part));
  const figures = {
    Propellant: withUnit(`${significant(propellant_kg)} kg`),
    "Final mass": withUnit(`${significant(final_mass_kg)} kg`),
    "Delta-v": withUnit(`${significant(delta_v_m_s)} m/s`),
    Duration: withUnit(duration(duration_s)),
    Thrusting: withUnit(duration(thrust_time_s)),
    Revolutions: fixed(revolutions, 2),
    Burns: fixed(burn_count, 0),
  };
  return h("section", { class: "card", "aria-label": "Summary" }, facts(figures, "figures"));
}

/** @type {(solution: Solution, inFormWords: (text: string) => string) => HTMLElement} */
function verification({ verification: flight, optimality, operations }, inFormWords) {
  /** @type {(holds: boolean, text: string) => HTMLElement} */
  const verdict = (holds, text) => h("span", { class: holds ? "good" : "doubtful" }, text);
  const { switching_agrees: agrees, switching_violation: violation, impulsive_delta_v_m_s: impulsive } = optimality;
  const miss = `${flight.miss.toExponential(1)} of ${flight.allowed_miss.toExponential(1)} allowed`;
  const agreement = agrees ? "agrees" : `disagrees by ${violation.toExponential(1)}`;
  const isOverruled = !agrees && operations?.binding.length;
  return card(
    "Verification",
    facts({
      "Miss in flight": verdict(flight.miss <= flight.allowed_miss, miss),
      "From the target": flight.miss_m != null && `${fixed(flight.miss_m, 1)} m, ${fixed(flight.miss_m_s ?? 0, 4)} m/s`,
      "Altitude flown": `${altitude(flight.lowest_altitude_km)} to ${altitude(flight.highest_altitude_km)} km`,
      "Switching function": isOverruled ? "overruled by the operating rules" : verdict(agrees, agreement),
      "Impulsive delta-v": impulsive != null && `${significant(impulsive)} m/s`,
      "Rules that bind": operations && (operations.binding.map(inFormWords).join(", ") || "none"),
    }),
    h("p", { class: "muted" }, optimality.statement),
  );
}

/**
 * Tabulate the forces, unless there is only the thrust, which says nothing by itself.
 * @param {Solution} solution
 */
function forces({ forces: sizes = [] }) {
  const rows = sizes.map(({ name, mean_m_s2, largest_m_s2 }) => [
    FORCE_LABELS[name] ?? name,
    mean_m_s2.toExponential(2),
    largest_m_s2.toExponential(2),
  ]);
  return rows.length > 1 && card("Forces", table(["Force", "Mean [m/s²]", "Largest [m/s²]"], rows));
}

/** @type {(path: string, solution: Solution) => HTMLElement} */
function downloads(path, { request }) {
  const isHeld = ["local", "inertial"].includes(request.operations?.steering ?? "");
  /** @param {string} ending */
  const plots = (ending) =>
    Object.fromEntries(PLOTS.map((label) => [label, `${path}/plots/${label.toLowerCase()}.${ending}`]));
  const data = {
    Report: `${path}/results?format=report`,
    "Solution JSON": `${path}/results`,
    "Trajectory CSV": `${path}/results?format=csv`,
    "Burns CSV": `${path}/results?format=burns-csv`,
    "CCSDS OEM": `${path}/results?format=oem`,
    "OEM 1.0, for GMAT": `${path}/results?format=oem&oem_version=1.0`,
    ...(isHeld && { "CCSDS OPM": `${path}/results?format=opm` }),
  };
  return downloadsCard({ Data: data, "PNG plots": plots("png"), "SVG plots": plots("svg") });
}

/** @param {SolverReport} report */
function solver({ initial_guess, starts, mesh_intervals, mesh_points, mesh_error, iterations, wall_s }) {
  const report = {
    "Winning guess": initial_guess,
    "Starts tried": String(starts.length),
    Mesh: `${fixed(mesh_intervals, 0)} intervals, ${fixed(mesh_points, 0)} points`,
    "Mesh error": mesh_error.toExponential(1),
    Iterations: fixed(iterations, 0),
    "Solved in": duration(wall_s),
  };
  return card("Solver", facts(report, "figures minor"));
}
