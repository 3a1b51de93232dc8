// The list of jobs, newest first, to filter and to choose from.

import { get, keepFresh, ROUTES } from "../common/api.js";
import { button, card, errorLine, h, say, table } from "../common/dom.js";
import { duration, moment, significant } from "../common/format.js";
import { jobLink, jobName, shortId, statusBadge } from "./labels.js";

/** @import { Job, JobPage } from "#api" */

const PAGE_JOBS = 50;
const MOST_FETCHED = 200; // At once, by the service.
export const MOST_COMPARED = 8; // As many as have a colour.
const STATUSES = ["accepted", "running", "successful", "failed", "dismissed"];
const HEADINGS = ["Compare", "Name", "Kind", "Status", "Submitted", "Propellant [kg]", "Duration"];
// These two outlast the view, so that the list is as it was left after a look at a job.
const filter = { words: "", status: "", kind: "" };
/** @type {Set<string>} */
const chosen = new Set();

/** @param {string} id */
export const forgetJob = (id) => chosen.delete(id);

/** @type {(job: Job, onChoice: () => void) => (HTMLElement | string)[]} */
function cells(job, onChoice) {
  const change = () => {
    if (!chosen.delete(job.id)) chosen.add(job.id);
    onChoice();
  };
  const names = { id: `choose-${job.id}`, "aria-label": `Compare ${jobName(job)}` };
  return [
    h("input", { ...names, type: "checkbox", checked: chosen.has(job.id), change }),
    h("span", {}, h("a", { href: jobLink(job), id: `job-${job.id}` }, jobName(job)), " ", shortId(job)),
    job.kind,
    statusBadge(job),
    moment(job.created),
    job.summary ? significant(job.summary.propellant_kg) : "",
    job.summary ? duration(job.summary.duration_s) : "",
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

/**
 * Fetch the newest jobs that pass the filter: `count` of them, and one more if there is one.
 * @type {(count: number, signal: AbortSignal) => Promise<Job[]>}
 */
async function matching(count, signal) {
  const { status, kind } = filter;
  const words = filter.words.toLowerCase().split(/\s+/);
  /** @param {Job} job */
  const passes = (job) =>
    (!kind || job.kind === kind) && words.every((word) => jobName(job).toLowerCase().includes(word));
  const found = [];
  const query = new URLSearchParams(status ? { status } : {});
  while (found.length <= count) {
    query.set("limit", String(filter.words || kind ? MOST_FETCHED : Math.min(MOST_FETCHED, count + 1 - found.length)));
    /** @type {JobPage} */
    const page = await get(`${ROUTES.transfer}?${query}`, signal);
    found.push(...page.jobs.filter(passes));
    if (page.next_cursor == null) break;
    query.set("cursor", page.next_cursor);
  }
  return found.slice(0, count + 1);
}

/** @param {() => void} onChange */
function filterControls(onChange) {
  /** @type {(name: keyof typeof filter, element: HTMLInputElement | HTMLSelectElement) => HTMLElement} */
  const bound = (name, element) => {
    element.value = filter[name];
    element.addEventListener("input", () => {
      filter[name] = element.value;
      onChange();
    });
    return element;
  };
  /** @type {(name: keyof typeof filter, values: string[]) => HTMLElement} */
  const select = (name, values) => {
    const options = [h("option", { value: "" }, `Any ${name}`), ...values.map((value) => h("option", {}, value))];
    return bound(name, h("select", { "aria-label": `Filter by ${name}` }, options));
  };
  const words = h("input", { type: "search", placeholder: "Words of the name", "aria-label": "Filter by name" });
  return [bound("words", words), select("status", STATUSES), select("kind", Object.keys(ROUTES))];
}

/** @type {(view: HTMLElement, signal: AbortSignal) => Promise<void>} */
export async function showJobs(view, signal) {
  let [count, loads, drawn] = [PAGE_JOBS, 0, ""];
  const [list, trouble, empty] = [h("div"), errorLine(), introduction()];
  const older = button("Show older", () => reload(count + PAGE_JOBS));
  const compare = button("", () => location.assign(`#/compare/${[...chosen]}`));
  const clear = button("Clear choice", () => {
    chosen.clear();
    for (const box of list.querySelectorAll("input")) box.checked = false;
    showChoice();
  });
  const bar = h(
    "div",
    { class: "filters" },
    filterControls(() => reload(PAGE_JOBS)),
    compare,
    clear,
  );
  const full = card("Jobs", bar, list, h("div", { class: "buttons pager" }, older));

  function showChoice() {
    const isTooMany = chosen.size > MOST_COMPARED;
    compare.textContent = isTooMany ? `Compare at most ${MOST_COMPARED}` : `Compare ${chosen.size || ""}`.trim();
    compare.disabled = chosen.size < 2 || isTooMany;
    clear.hidden = !chosen.size;
  }

  /** @param {Job[]} jobs */
  function draw(jobs) {
    const [focused, scrolled] = [list.querySelector(":focus")?.id, list.firstElementChild?.scrollLeft];
    const rows = jobs.map((job) => cells(job, showChoice));
    list.replaceChildren(
      rows.length ? table(HEADINGS, rows, "jobs") : h("p", { class: "muted" }, "No job passes the filter."),
    );
    list.firstElementChild?.scrollTo({ left: scrolled });
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    showChoice();
  }

  async function load() {
    const own = ++loads;
    const found = await matching(count, signal);
    if (own !== loads) return; // A later filter has overtaken this one.
    const jobs = found.slice(0, count);
    const latest = JSON.stringify(jobs.map(({ id, status }) => [id, status]));
    if (latest !== drawn) draw(jobs);
    drawn = latest;
    older.hidden = found.length <= count;
    full.hidden = !jobs.length && !Object.values(filter).some(Boolean);
    empty.hidden = !full.hidden;
  }

  /** @param {number} wanted */
  function reload(wanted) {
    count = wanted;
    load().catch((error) => say(trouble, error.message));
  }

  await load();
  view.append(trouble, empty, full);
  keepFresh(signal, load, (message) => say(trouble, message));
}
