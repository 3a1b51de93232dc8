// Jobs side by side: what differs in their requests, their figures, and their curves on one chart.

import { get, jobPath, resultOf } from "./api.js";
import { timeCharts } from "./charts.js";
import { card, h, table } from "./dom.js";
import { duration, fixed, significant } from "./format.js";
import { describeCharts } from "./histories.js";
import { jobLink, jobName, statusBadge } from "./jobs.js";
import { curves } from "./trade.js";

// Each figure's label, its field in a summary, and how it is written.
const FIGURES = [
  ["Propellant [kg]", "propellant_kg", significant],
  ["Final mass [kg]", "final_mass_kg", significant],
  ["Delta-v [m/s]", "delta_v_m_s", significant],
  ["Duration", "duration_s", duration],
  ["Thrusting", "thrust_time_s", duration],
  ["Revolutions", "revolutions", (value) => fixed(value, 2)],
  ["Burns", "burn_count", (value) => fixed(value, 0)],
];
const SAME = 5e-7; // Of a figure; a smaller difference is rounding.

async function load(id, index, signal) {
  const [job, request] = await Promise.all([get(jobPath(id), signal), get(`${jobPath(id)}/request`, signal)]);
  const [result, readout] = job.status === "successful" ? await resultOf(job, signal) : [];
  return { job, request, result, readout, tint: `job-${index + 1}` };
}

/** A request as pairs of a field's path and its value as text. A switch that is off is the same as none. */
function fieldsOf(section, path = "") {
  return Object.entries(section).flatMap(([name, value]) => {
    if (value.constructor === Object) return fieldsOf(value, `${path}${name}.`);
    return value === false ? [] : [[path + name, Array.isArray(value) ? JSON.stringify(value) : String(value)]];
  });
}

function differences(entries, headings) {
  const fields = entries.map(({ request: { name, ...request } }) => new Map(fieldsOf(request)));
  const all = [...new Set(fields.flatMap((each) => [...each.keys()]))];
  const sections = [...new Set(all.map((path) => path.split(".")[0]))];
  const paths = sections.flatMap((section) => all.filter((path) => path.split(".")[0] === section));
  const rows = paths.map((path) => [path, ...fields.map((each) => each.get(path) ?? "not set")]);
  const differing = rows.filter(([, first, ...others]) => others.some((value) => value !== first));
  if (!differing.length) return h("p", {}, "The requests are the same, but for their names.");
  return h("div", { class: "overflow", tabindex: 0 }, table(headings("Field"), differing, "numbers sides"));
}

function figures(entries, headings) {
  const first = entries.find(({ job }) => job.summary)?.job.summary;
  const cell = ({ job: { summary } }, name, write) => {
    if (!summary) return "";
    const change = summary[name] / first[name] - 1;
    const isShown = Number.isFinite(change) && Math.abs(change) > SAME;
    const percent = isShown && h("small", { class: "muted" }, ` ${change > 0 ? "+" : "−"}${significant(100 * Math.abs(change), 2)}%`);
    return h("span", {}, write(summary[name]), percent);
  };
  const status = ["Status", ...entries.map(({ job }) => h("span", {}, statusBadge(job), job.error && h("p", { class: "muted" }, job.error.detail)))];
  const rows = first ? FIGURES.map(([label, name, write]) => [label, ...entries.map((entry) => cell(entry, name, write))]) : [];
  return h("div", { class: "overflow", tabindex: 0 }, table(headings("Figure"), [status, ...rows], "numbers sides"));
}

/** Each chart that any of the transfers has, with a line for each that has it. */
function histories(transfers, legend) {
  const charts = new Map();
  for (const { result, readout, tint } of transfers) {
    for (const { lines, ...chart } of describeCharts(result, readout)) {
      if (!charts.has(chart.title)) charts.set(chart.title, { ...chart, lines: [] });
      charts.get(chart.title).lines.push({ ...lines[0], tint });
    }
  }
  return timeCharts([...charts.values()], Math.max(...transfers.map(({ result }) => result.summary.duration_s)), { legend });
}

export async function showComparison(view, ids, signal) {
  document.title = "Comparison · thrustarc";
  const loading = view.appendChild(h("p", { class: "muted" }, "Loading the jobs…"));
  const entries = await Promise.all(ids.map((id, index) => load(id, index, signal))).finally(() => loading.remove());
  const key = ({ job, tint }) => h("a", { class: `key ${tint}`, href: jobLink(job) }, jobName(job));
  const headings = (first) => [first, ...entries.map(key)];
  const solved = entries.filter(({ result }) => result);
  const transfers = solved.filter(({ result }) => result.summary?.duration_s > 0);
  const series = solved.map(({ result, tint }) => ({ tint, points: result.points ?? [{ ...result.summary, flown: true }] }));
  const cards = [
    h("h1", {}, `${entries.length} jobs compared`),
    card("What differs", differences(entries, headings)),
    card("Figures", figures(entries, headings)),
    solved.some(({ result }) => result.points) && card("Propellant against duration", curves(series), h("p", { class: "legend" }, solved.map(key))),
    transfers.length > 0 && card("Histories", histories(transfers, transfers.map(({ job, tint }) => [tint, jobName(job)]))),
  ];
  view.append(...cards.filter(Boolean));
}
