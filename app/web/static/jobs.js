// The list of jobs, newest first, to filter and to choose from.

import { get, isFinished } from "./api.js";
import { card, errorLine, h, say, table } from "./dom.js";
import { duration, moment, significant } from "./format.js";

const REFRESH_MS = 2000;
const PAGE_JOBS = 50;
const MOST_FETCHED = 200; // At once, by the service.
export const MOST_COMPARED = 8; // As many as have a colour.
const STATUSES = ["accepted", "running", "successful", "failed", "dismissed"];
// They outlast the view, so that the list is as it was left after a look at a job.
const filter = { words: "", status: "", kind: "" };
const chosen = new Set();
const HEADINGS = ["Compare", "Name", "Kind", "Status", "Submitted", "Propellant [kg]", "Duration"];

export const jobLink = (job) => `#/jobs/${job.id}`;
export const jobName = (job) => job.name || `Unnamed ${job.kind}`;
export const statusBadge = (job) => h("span", { class: `badge ${job.status}` }, job.status);

function cells(job, onChoice) {
  const change = ({ target }) => onChoice(target.checked ? chosen.add(job.id) : chosen.delete(job.id));
  const box = { type: "checkbox", id: `choose-${job.id}`, checked: chosen.has(job.id), "aria-label": `Compare ${jobName(job)}`, change };
  const { propellant_kg, duration_s } = job.summary ?? {};
  return [
    h("input", box),
    h("a", { href: jobLink(job), id: `job-${job.id}` }, jobName(job)),
    job.kind,
    statusBadge(job),
    moment(job.created),
    propellant_kg == null ? "" : significant(propellant_kg),
    duration_s == null ? "" : duration(duration_s),
  ];
}

function introduction() {
  return h(
    "div",
    { class: "empty" },
    h("h1", {}, "No jobs yet"),
    h("p", {}, "Pick an example or fill in the request, then press Solve. No guess, mesh or burn count is needed."),
    h("p", {}, "An angle left blank is free: the solver picks the best one. Every plan is flown before it is shown."),
  );
}

/** The newest that pass the filter: `count` of them, and one more if there is one. */
async function matching(count, signal) {
  const { status, kind } = filter;
  const words = filter.words.toLowerCase().split(/\s+/);
  const passes = (job) => (!kind || job.kind === kind) && words.every((word) => jobName(job).toLowerCase().includes(word));
  const found = [];
  for (let cursor = ""; cursor != null && found.length <= count; ) {
    const limit = filter.words || kind ? MOST_FETCHED : Math.min(MOST_FETCHED, count + 1 - found.length);
    const page = await get(`v1/jobs?${new URLSearchParams({ limit, ...(status && { status }), ...(cursor && { cursor }) })}`, signal);
    found.push(...page.jobs.filter(passes));
    cursor = page.next_cursor;
  }
  return found.slice(0, count + 1);
}

function filterControls(onChange) {
  const control = (tag, name, properties, ...children) => {
    const element = h(tag, { ...properties, input: ({ target }) => ((filter[name] = target.value), onChange()) }, ...children);
    element.value = filter[name];
    return element;
  };
  const select = (name, values) =>
    control("select", name, { "aria-label": `Filter by ${name}` }, h("option", { value: "" }, `Any ${name}`), values.map((value) => h("option", {}, value)));
  const words = control("input", "words", { type: "search", placeholder: "Words of the name", "aria-label": "Filter by name" });
  return [words, select("status", STATUSES), select("kind", ["transfer", "trade"])];
}

export async function showJobs(view, signal) {
  const list = h("div", { class: "overflow" });
  const trouble = errorLine();
  const older = h("button", { type: "button", click: () => ((count += PAGE_JOBS), reload()) }, "Show older");
  const compare = h("button", { type: "button", click: () => (location.hash = `#/compare/${[...chosen]}`) });
  const clear = h("button", { type: "button", click: () => (chosen.clear(), reload()) }, "Clear choice");
  let [count, jobs, loads] = [PAGE_JOBS, [], 0];

  function showChoice() {
    compare.textContent = chosen.size > MOST_COMPARED ? `Compare at most ${MOST_COMPARED}` : `Compare ${chosen.size || ""}`.trim();
    compare.disabled = chosen.size < 2 || chosen.size > MOST_COMPARED;
    clear.hidden = !chosen.size;
  }
  async function load() {
    const own = ++loads;
    const found = await matching(count, signal);
    if (own !== loads) return; // A later filter has overtaken this one.
    jobs = found.slice(0, count);
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    const rows = jobs.map((job) => cells(job, showChoice));
    list.replaceChildren(jobs.length ? table(HEADINGS, rows, "numbers jobs") : h("p", { class: "muted" }, "No job passes the filter."));
    if (focused) document.getElementById(focused)?.focus();
    older.hidden = found.length <= count;
    showChoice();
    say(trouble, "");
  }
  const reload = () => load().catch((error) => signal.aborted || say(trouble, error.message));

  await load();
  const bar = h("div", { class: "filters" }, filterControls(() => ((count = PAGE_JOBS), reload())), compare, clear);
  const isEmpty = !jobs.length && !Object.values(filter).some(Boolean);
  view.append(isEmpty ? introduction() : card("Jobs", bar, trouble, list, h("div", { class: "buttons pager" }, older)));
  const timer = setInterval(() => jobs.every(isFinished) || document.hidden || reload(), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}

export const forgetJob = (id) => chosen.delete(id);
