// One job: its progress while it runs, then its result or its reason.

import { call, curlLine, follow, get, isFinished, jobPath, resultOf } from "./api.js";
import { card, errorLine, h, say } from "./dom.js";
import { moment, significant } from "./format.js";
import { forgetJob, jobName, statusBadge } from "./jobs.js";
import { solutionCards } from "./solution.js";
import { pointRequest, tradeCards } from "./trade.js";

export async function showJob(view, id, signal, editor) {
  const path = jobPath(id);
  let [job, request] = await Promise.all([get(path, signal), get(`${path}/request`, signal)]);
  editor.offer(id, request);
  document.title = `${jobName(job)} · thrustarc`;

  const trouble = errorLine();
  const status = h("span", { role: "status" }, statusBadge(job));
  const buttons = h("div", { class: "buttons" }, h("button", { click: () => editor.edit(request) }, "New job from this"));
  const submitted = h("span", { class: "muted" }, moment(job.created));
  view.append(h("header", { class: "title" }, h("h1", {}, jobName(job)), status, submitted, buttons), trouble);
  const remove = () => call(path, { method: "DELETE" });
  const complain = (error) => say(trouble, error.message);

  if (!isFinished(job)) {
    const bar = h("progress", { max: 1, "aria-label": "Share of the work done" });
    const stage = h("p", { "aria-live": "polite" });
    // A second DELETE would delete the job that the first one stopped.
    const cancel = h("button", { click: () => ((cancel.disabled = true), remove().catch(retry)) }, "Cancel");
    const retry = (error) => ((cancel.disabled = false), complain(error));
    const running = card("Progress", bar, stage, cancel);
    const showProgress = (current) => {
      const { stage: name = "Waiting for a worker", fraction = 0, propellant_kg } = current.progress ?? {};
      const estimate = propellant_kg == null ? "" : ` · best so far ${significant(propellant_kg)} kg of propellant`;
      if (status.textContent !== current.status) status.replaceChildren(statusBadge(current));
      bar.value = fraction;
      stage.textContent = name + estimate;
    };
    showProgress(job);
    view.append(running);
    const showTrouble = () => (stage.textContent = "The service does not answer. Trying again…");
    job = await follow(id, signal, showProgress, showTrouble).finally(() => running.remove());
    status.replaceChildren(statusBadge(job));
  }

  const deleteJob = () =>
    confirm("Delete this job and its result?") && remove().then(() => (forgetJob(id), (location.hash = "#/")), complain);
  buttons.append(h("button", { click: deleteJob }, "Delete"));

  if (job.status === "successful") {
    const loading = view.appendChild(h("p", { class: "muted" }, "Loading the result…"));
    const [result, readout] = await resultOf(job, signal).finally(() => loading.remove());
    const solve = (point) => editor.solve(pointRequest(request, point));
    const cards = job.kind === "trade" ? tradeCards(result, path, solve) : solutionCards(result, readout, path);
    view.append(...cards.filter(Boolean));
  } else if (job.status === "failed") {
    view.append(card("No plan was found", errorLine(job.error.detail), h("code", {}, job.error.code)));
  } else {
    view.append(card("Cancelled", h("p", {}, "The job was stopped before it had a result.")));
  }
  const line = curlLine(job.kind === "trade" ? "trades" : "jobs", request);
  view.append(card("This job with curl", h("pre", { tabindex: 0 }, line)));
}
