// A solved transfer.

import { burnsCard } from "./burns.js";
import { card, facts, h, notes, table } from "./dom.js";
import { downloadsCard } from "./downloads.js";
import { duration, fixed, significant } from "./format.js";
import { histories } from "./histories.js";
import { orbitView } from "./orbit-view.js";

const PLOTS = ["Trajectory", "Elements", "Apsides", "Angles", "Mass", "Control", "Steering", "Burns", "Switching"];
const FORCE_LABELS = {
  thrust: "Thrust",
  j2: "J2",
  higher_zonals: "Higher zonals",
  sun: "Sun",
  moon: "Moon",
  drag: "Drag",
  radiation_pressure: "Radiation pressure",
};

/** Round the Sun, fractions of a kilometre would only crowd the card. */
const rounded = (value, digits) => fixed(value, Math.abs(value) < 1e6 ? digits : 0);

export function solutionCards(solution, readout, path) {
  const evidence = h("div", { class: "stack" }, verification(solution), ends(readout.ends));
  return [
    summary(solution.summary),
    h("div", { class: "columns" }, card("Trajectory", orbitView(solution, readout.shadows_s)), evidence),
    solution.summary.duration_s > 0 && card("Histories", histories(solution, readout)),
    notes(solution.notes),
    forces(solution),
    burnsCard(solution),
    downloads(path, solution),
    solver(solution.solver),
  ];
}

function summary({ propellant_kg, final_mass_kg, delta_v_m_s, duration_s, thrust_time_s, revolutions, burn_count }) {
  const withUnit = (text) => text.split(" ").map((part, index) => (index ? h("small", {}, ` ${part}`) : part));
  const figures = [
    ["Propellant", `${significant(propellant_kg)} kg`],
    ["Final mass", `${significant(final_mass_kg)} kg`],
    ["Delta-v", `${significant(delta_v_m_s)} m/s`],
    ["Duration", duration(duration_s)],
    ["Thrusting", duration(thrust_time_s)],
    ["Revolutions", fixed(revolutions, 2)],
    ["Burns", fixed(burn_count, 0)],
  ].map(([term, text]) => [term, withUnit(text)]);
  return h("section", { class: "card", "aria-label": "Summary" }, facts(figures, "figures"));
}

function verification({ verification: flight, optimality, operations }) {
  const verdict = (holds, text) => h("span", { class: holds ? "good" : "doubtful" }, text);
  const { switching_agrees: agrees, switching_violation: violation, impulsive_delta_v_m_s: impulsive } = optimality;
  const miss = `${flight.miss.toExponential(1)} of ${flight.allowed_miss.toExponential(1)} allowed`;
  const agreement = agrees ? "agrees" : `disagrees by ${violation.toExponential(1)}`;
  const isOverruled = !agrees && operations?.binding.length > 0;
  return card(
    "Verification",
    facts([
      ["Miss in flight", verdict(flight.miss <= flight.allowed_miss, miss)],
      ...(flight.miss_m == null ? [] : [["From the target", `${fixed(flight.miss_m, 1)} m, ${fixed(flight.miss_m_s, 4)} m/s`]]),
      ["Altitude flown", `${rounded(flight.lowest_altitude_km, 1)} to ${rounded(flight.highest_altitude_km, 1)} km`],
      ["Switching function", isOverruled ? "overruled by the operating rules" : verdict(agrees, agreement)],
      ...(impulsive == null ? [] : [["Impulsive delta-v", `${significant(impulsive)} m/s`]]),
      ...(operations ? [["Rules that bind", operations.binding.map((x) => x.split(".")[1]).join(", ") || "none"]] : []),
    ]),
    h("p", { class: "muted" }, optimality.statement),
  );
}

function ends({ headings, rows }) {
  return card("Orbits", h("div", { class: "overflow", tabindex: 0 }, table(headings, rows)));
}

/** The thrust is always listed, and says nothing by itself. */
function forces({ forces: sizes = [] }) {
  const rows = sizes.map(({ name, mean_m_s2, largest_m_s2 }) => [
    FORCE_LABELS[name] ?? name,
    mean_m_s2.toExponential(2),
    largest_m_s2.toExponential(2),
  ]);
  return rows.length > 1 && card("Forces", table(["Force", "Mean [m/s²]", "Largest [m/s²]"], rows));
}

function downloads(path, { request }) {
  const isHeld = ["local", "inertial"].includes(request.operations?.steering);
  const plots = (ending) => PLOTS.map((label) => [label, `${path}/plots/${label.toLowerCase()}.${ending}`]);
  const data = [
    ["Report", `${path}/results?format=report`],
    ["Solution JSON", `${path}/results`],
    ["Trajectory CSV", `${path}/results?format=csv`],
    ["Burns CSV", `${path}/results?format=burns-csv`],
    ["CCSDS OEM", `${path}/results?format=oem`],
    ["OEM 1.0, for GMAT", `${path}/results?format=oem&oem_version=1.0`],
    ...(isHeld ? [["CCSDS OPM", `${path}/results?format=opm`]] : []),
  ];
  return downloadsCard([["Data", data], ["PNG plots", plots("png")], ["SVG plots", plots("svg")]]);
}

function solver({ initial_guess, starts, mesh_intervals, mesh_points, mesh_error, iterations, wall_s }) {
  const report = [
    ["Winning guess", initial_guess],
    ["Starts tried", String(starts.length)],
    ["Mesh", `${fixed(mesh_intervals, 0)} intervals, ${fixed(mesh_points, 0)} points`],
    ["Mesh error", mesh_error.toExponential(1)],
    ["Iterations", fixed(iterations, 0)],
    ["Solved in", duration(wall_s)],
  ];
  return card("Solver", facts(report, "figures minor"));
}
