// Jobs side by side: what differs in their requests, their figures, and their curves on one chart.

import { asProblem, get, jobPath, keepFresh, resultOf } from "../common/api.js";
import { card, errorLine, h, present, say, swatch, table } from "../common/dom.js";
import { duration, fixed, significant } from "../common/format.js";
import { timeCharts } from "../drawing/charts.js";
import { describeCharts } from "../results/histories.js";
import { curves } from "../results/trade.js";
import { jobLink, jobName, shortId, statusBadge } from "./labels.js";
import { forgetJob } from "./list.js";

/** @import { Job, Summary, Trade, TradePoint } from "#api" */
/** @import { Draft, Transfer } from "../common/api.js" */
/** @import { Chart } from "../drawing/chart-drawing.js" */
/** @typedef {{id: string, tint: string, job?: Job, request?: Draft, result?: Transfer | Trade}} Entry It has no job if that is gone. */

/** @type {[label: string, name: keyof Summary, write: (value: number) => string][]} */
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

/**
 * Return the entry as the service has it now, which is the same object if nothing has changed.
 * @type {(entry: Entry, signal: AbortSignal) => Promise<Entry>}
 */
async function refreshed(entry, signal) {
  const { id, tint } = entry;
  try {
    const job = await get(jobPath(id), signal);
    if (job.status === entry.job?.status) return entry;
    const request = entry.request ?? (await get(`${jobPath(id)}/request`, signal));
    return { id, tint, job, request, result: job.status === "successful" ? await resultOf(job, signal) : undefined };
  } catch (error) {
    if (asProblem(error).status !== 404) throw error;
    forgetJob(id);
    return entry.job ? { id, tint } : entry;
  }
}

/** @param {Entry} entry */
function key({ id, tint, job }) {
  return swatch(tint, job && h("a", { href: jobLink(job) }, jobName(job)), " ", shortId({ id }));
}

/**
 * List a request as pairs of a field's path and its value as text.
 * @type {(section: Draft, path?: string) => [string, string][]}
 */
function fieldsOf(section, path = "") {
  return Object.entries(section).flatMap(([name, value]) => {
    if (value?.constructor === Object) return fieldsOf(value, `${path}${name}.`);
    return [[path + name, Array.isArray(value) ? JSON.stringify(value) : String(value)]];
  });
}

/** @param {Entry[]} entries */
function differences(entries) {
  const known = entries.filter(({ request }) => request);
  const fields = known.map(({ request = {} }) => new Map(fieldsOf(request).filter(([path]) => path !== "name")));
  const all = [...new Set(fields.flatMap((each) => [...each.keys()]))];
  const sections = [...new Set(all.map((path) => path.split(".")[0]))];
  const paths = sections.flatMap((section) => all.filter((path) => path.split(".")[0] === section));
  const rows = paths.map((path) => [path, ...fields.map((each) => each.get(path) ?? "not set")]);
  const differing = rows.filter(([, first, ...others]) => others.some((value) => value !== first));
  const same = h("p", {}, "The requests are the same, but for their names.");
  return (
    known.length > 1 &&
    card("What differs", differing.length ? table(["Field", ...known.map(key)], differing, "sides") : same)
  );
}

/** @param {Entry[]} entries */
function figures(entries) {
  const summaries = entries.map(({ job }) => job?.summary);
  const first = summaries.find(Boolean);
  /** @type {(value: number, firstValue: number, write: (value: number) => string) => HTMLElement} */
  const cell = (value, firstValue, write) => {
    const change = value / firstValue - 1;
    const isShown = Number.isFinite(change) && Math.abs(change) > SAME;
    const percent = isShown && ` ${change > 0 ? "+" : "−"}${significant(100 * Math.abs(change), 2)}%`;
    return h("span", {}, write(value), percent && h("small", { class: "muted" }, percent));
  };
  const statuses = entries.map(({ job }) =>
    job
      ? h("span", {}, statusBadge(job), job.error && h("p", { class: "muted" }, job.error.detail))
      : "Deleted or expired",
  );
  const rows = first
    ? FIGURES.map(([label, name, write]) => [
        label,
        ...summaries.map((each) => each && cell(each[name], first[name], write)),
      ])
    : [];
  return card("Figures", table(["Figure", ...entries.map(key)], [["Status", ...statuses], ...rows], "sides"));
}

/**
 * Draw every trade's curve, with each transfer as one point.
 * @param {Entry[]} entries
 */
function tradeCurves(entries) {
  if (!entries.some(({ result }) => result && "points" in result)) return null;
  /** @type {{tint: string, points: Pick<TradePoint, "duration_s" | "propellant_kg" | "flown">[]}[]} */
  const series = entries.flatMap(({ result, tint }) =>
    result
      ? [{ tint, points: "points" in result ? result.points : [{ ...result.solution.summary, flown: true }] }]
      : [],
  );
  const keys = entries.filter(({ result }) => result).map(key);
  return card("Propellant against duration", curves(series), h("p", { class: "legend" }, keys));
}

/**
 * Draw each chart that any of the transfers has, with a line for each that has it.
 * @param {Entry[]} entries
 */
function histories(entries) {
  const transfers = entries.flatMap((entry) =>
    entry.result && "solution" in entry.result && entry.result.solution.summary.duration_s > 0
      ? [{ entry, ...entry.result }]
      : [],
  );
  if (!transfers.length) return null;
  /** @type {Map<string, Chart>} */
  const charts = new Map();
  for (const transfer of transfers) {
    for (const chart of describeCharts(transfer)) {
      const line = { ...chart.lines[0], tint: transfer.entry.tint };
      charts.set(chart.title, { ...chart, lines: [...(charts.get(chart.title)?.lines ?? []), line] });
    }
  }
  const end_s = Math.max(...transfers.map(({ solution }) => solution.summary.duration_s));
  const epochs = new Set(transfers.map(({ solution }) => solution.request.epoch));
  const options = {
    legend: transfers.map(({ entry }) => key(entry)),
    epoch: epochs.size === 1 ? [...epochs][0] : null,
  };
  return card("Histories", timeCharts([...charts.values()], end_s, options));
}

/** @type {(view: HTMLElement, ids: string[], signal: AbortSignal) => Promise<void>} */
export async function showComparison(view, ids, signal) {
  document.title = "Comparison · thrustarc";
  /** @type {Entry[]} */
  let entries = ids.map((id, index) => ({ id, tint: `job-${index + 1}` }));
  const [title, trouble] = [h("h1", {}, `${ids.length} jobs compared`), errorLine()];
  const loading = view.appendChild(h("p", { class: "muted" }, "Loading the jobs…"));

  async function load() {
    const before = entries;
    entries = await Promise.all(before.map((entry) => refreshed(entry, signal)));
    if (!loading.isConnected && entries.every((entry, index) => entry === before[index])) return;
    const cards = [differences, figures, tradeCurves, histories].map((make) => make(entries));
    view.replaceChildren(title, trouble, ...present(cards));
  }
  await load().finally(() => loading.remove());
  keepFresh(signal, load, (message) => say(trouble, message));
}
