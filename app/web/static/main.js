// Ties the form, the API key and the views together. The address after # names the view.

import { access, apiKey, asProblem, setApiKey } from "./common/api.js";
import { byId, errorLine, h, say } from "./common/dom.js";
import { Editor } from "./form/editor.js";
import { showComparison } from "./jobs/compare.js";
import { showJob } from "./jobs/job.js";
import { MOST_COMPARED, showJobs } from "./jobs/list.js";

const main = byId("view", HTMLElement);
const [keyDialog, keyInput] = [byId("key-dialog", HTMLDialogElement), byId("key", HTMLInputElement)];
const opening = Editor.open();
let leaving = new AbortController();

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const id = /^#\/jobs\/([\w-]+)$/.exec(location.hash)?.[1];
  const compared = /^#\/compare\/([\w,-]+)$/.exec(location.hash)?.[1].split(",").slice(0, MOST_COMPARED);
  const view = h("div", { class: "stack" });
  main.replaceChildren(view);
  main.classList.toggle("first", Boolean(id || compared)); // On a phone, a result stands above the form.
  document.title = "thrustarc";
  try {
    const editor = await opening;
    if (compared) await showComparison(view, compared, signal);
    else await (id ? showJob(view, id, signal, editor) : showJobs(view, signal));
  } catch (error) {
    if (!signal.aborted) view.append(errorLine(asProblem(error).message));
  }
}

/** @param {string} reason */
function askForKey(reason) {
  say(byId("key-reason", HTMLElement), reason);
  if (keyDialog.open) return;
  keyInput.value = apiKey();
  keyDialog.showModal();
}

access.addEventListener("unauthorized", (event) => askForKey(event instanceof CustomEvent ? event.detail : ""));
byId("key-open", HTMLElement).addEventListener("click", () => askForKey(""));
byId("key-close", HTMLElement).addEventListener("click", () => keyDialog.close());
byId("key-form", HTMLElement).addEventListener("submit", async (event) => {
  event.preventDefault();
  setApiKey(keyInput.value.trim());
  keyDialog.close();
  route();
  (await opening).refresh();
});

byId("skip", HTMLElement).addEventListener("click", () => main.focus());
addEventListener("hashchange", () => {
  route();
  main.focus({ preventScroll: true });
  (main.classList.contains("first") ? document.body : main).scrollIntoView();
});
route();
