// The list of jobs, newest first.

import { get, isFinished } from "./api.js";
import { card, errorLine, h, say, table } from "./dom.js";
import { duration, moment, significant } from "./format.js";

const REFRESH_MS = 2000;
const HEADINGS = ["Name", "Kind", "Status", "Submitted", "Propellant [kg]", "Duration"];

export const jobLink = (job) => `#/jobs/${job.id}`;
export const jobName = (job) => job.name || `Unnamed ${job.kind}`;
export const statusBadge = (job) => h("span", { class: `badge ${job.status}` }, job.status);

function cells(job) {
  const { propellant_kg, duration_s } = job.summary ?? {};
  return [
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

export async function showJobs(view, signal) {
  const cursors = []; // One for each step from the newest page to the page on show.
  const list = h("div", { class: "overflow" });
  const trouble = errorLine();
  const newer = h("button", { type: "button", click: () => turn(() => cursors.pop()) }, "Newer");
  const older = h("button", { type: "button", click: () => turn(() => cursors.push(page.next_cursor)) }, "Older");
  const pager = h("div", { class: "buttons pager" }, newer, older);
  let page;

  async function load() {
    page = await get(cursors.length ? `v1/jobs?${new URLSearchParams({ cursor: cursors.at(-1) })}` : "v1/jobs", signal);
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    list.replaceChildren(table(HEADINGS, page.jobs.map(cells), "numbers jobs"));
    if (focused) document.getElementById(focused)?.focus();
    newer.disabled = !cursors.length;
    older.disabled = !page.next_cursor;
    pager.hidden = newer.disabled && older.disabled;
    say(trouble, "");
  }
  const reload = () => load().catch((error) => say(trouble, error.message));
  function turn(move) {
    move();
    newer.disabled = older.disabled = true;
    reload();
  }

  await load();
  view.append(page.jobs.length ? card("Jobs", trouble, list, pager) : introduction());
  const timer = setInterval(() => page.jobs.every(isFinished) || document.hidden || reload(), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}
