// One job: its progress while it runs, then its result or its reason.

import { call, curlLine, get, isFinished, jobPath, resultOf } from "../common/api.js";
import { button, card, errorLine, h, present, say } from "../common/dom.js";
import { moment } from "../common/format.js";
import { solutionCards } from "../results/solution.js";
import { pointRequest, tradeCards } from "../results/trade.js";
import { jobName, shortId, statusBadge } from "./labels.js";
import { forgetJob } from "./list.js";
import { showProgress } from "./progress.js";

/** @import { Job } from "#api" */
/** @import { Draft } from "../common/api.js" */
/** @import { Editor } from "../form/editor.js" */

/** @type {(view: HTMLElement, id: string, signal: AbortSignal, editor: Editor) => Promise<void>} */
export async function showJob(view, id, signal, editor) {
  const path = jobPath(id);
  /** @type {[Job, Draft]} */
  const [opened, request] = await Promise.all([get(path, signal), get(`${path}/request`, signal)]);
  editor.offer(id, request);
  document.title = `${jobName(opened)} · thrustarc`;

  const trouble = errorLine();
  const status = h("span", { role: "status" }, statusBadge(opened));
  /** @param {Job} latest */
  const showStatus = (latest) => status.textContent === latest.status || status.replaceChildren(statusBadge(latest));
  const buttons = h(
    "div",
    { class: "buttons" },
    button("New job from this", () => editor.edit(request)),
  );
  const submitted = h("span", { class: "muted" }, moment(opened.created));
  view.append(
    h("header", { class: "title" }, h("h1", {}, jobName(opened)), status, shortId(opened), submitted, buttons),
    trouble,
  );

  const job = isFinished(opened) ? opened : await showProgress(view, opened, signal, showStatus);
  showStatus(job);
  buttons.append(button("Delete", () => deleteJob(id).catch((error) => say(trouble, error.message))));

  if (job.status === "successful") {
    const loading = view.appendChild(h("p", { class: "muted" }, "Loading the result…"));
    const result = await resultOf(job, signal).finally(() => loading.remove());
    const cards =
      "points" in result
        ? tradeCards(result, path, (point) => editor.solve(pointRequest(request, point)))
        : solutionCards(result, path, (text) => editor.inOwnWords(text));
    view.append(...present(cards));
  } else if (job.error) {
    view.append(
      card("No plan was found", errorLine(editor.inOwnWords(job.error.detail)), h("code", {}, job.error.code)),
    );
  } else {
    view.append(card("Cancelled", h("p", {}, "The job was stopped before it had a result.")));
  }
  view.append(card("This job with curl", h("pre", { tabindex: 0 }, curlLine(job.kind, request))));
}

/** @param {string} id */
async function deleteJob(id) {
  if (!confirm("Delete this job and its result?")) return;
  await call(jobPath(id), { method: "DELETE" });
  forgetJob(id);
  location.hash = "#/";
}
