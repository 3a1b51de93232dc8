// An unfinished job: what it is doing, for how long, and a way to stop it.

import { asProblem, call, follow, jobPath, serviceNow_ms } from "../common/api.js";
import { button, card, errorLine, h, say } from "../common/dom.js";
import { exactDuration, significant } from "../common/format.js";

/** @import { Job } from "#api" */

/** @type {Record<string, string>} */
const STAGES = {
  starting: "Starting",
  guess: "Making a first guess",
  averaged: "Planning the spiral, averaged over each revolution",
  relaxed: "Finding where to burn",
  burns: "Optimising the burns",
  refinement: "Refining the plan",
  flight: "Flying the plan to verify it",
};
const TICK_MS = 1000;

/** @param {Job} job */
function inWords({ progress, created, started }) {
  const since = progress && started ? started : created;
  const elapsed_s = Math.max(0, Math.round((serviceNow_ms() - Date.parse(since)) / 1000));
  const propellant_kg = progress?.propellant_kg;
  return {
    stage: progress ? (STAGES[progress.stage] ?? "Solving") : "Waiting for a worker",
    figures: `${exactDuration(elapsed_s)} so far${propellant_kg == null ? "" : ` · best yet ${significant(propellant_kg)} kg of propellant`}`,
  };
}

/**
 * Show a job's progress until it ends, and return it as it ended.
 * @type {(view: HTMLElement, job: Job, signal: AbortSignal, onJob: (job: Job) => void) => Promise<Job>}
 */
export function showProgress(view, job, signal, onJob) {
  const bar = h("progress", { max: 1, "aria-label": "Share of the work done" });
  const [stage, figures, trouble] = [h("strong", { "aria-live": "polite" }), h("span", { role: "timer" }), errorLine()];
  const cancel = () =>
    call(`${jobPath(job.id)}/cancel`, { method: "POST" }).catch((error) => say(trouble, asProblem(error).message));
  const element = view.appendChild(
    card("Progress", bar, h("p", {}, stage, " · ", figures), trouble, button("Cancel", cancel)),
  );

  const tick = () => {
    bar.value = job.progress?.fraction ?? 0;
    say(stage, inWords(job).stage);
    say(figures, inWords(job).figures);
  };
  /** @param {Job} latest */
  const update = (latest) => {
    job = latest;
    say(trouble, "");
    tick();
    onJob(job);
  };
  tick();
  const timer = setInterval(tick, TICK_MS);
  return follow(job.id, signal, update, () => say(trouble, "The service does not answer. Trying again…")).finally(
    () => {
      clearInterval(timer);
      element.remove();
    },
  );
}
