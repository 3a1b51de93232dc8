// Ties the form, the API key and the views together. The address after # names the view.

import { access, apiKey, curlLine, get, setApiKey, submit } from "./api.js";
import { showComparison } from "./compare.js";
import { errorLine, h, say } from "./dom.js";
import { RequestForm } from "./form.js";
import { showJob } from "./job.js";
import { MOST_COMPARED, jobLink, showJobs } from "./jobs.js";
import { loadRequest, plainJson, saveRequest } from "./request-file.js";

const [EDITED, NAME_CHARACTERS] = [" (edited)", 200];
const byId = (id) => document.getElementById(id);
const form = new RequestForm(byId("fields"), (sentence) => say(byId("request-note"), sentence));
let examples = {};
let leaving = new AbortController();
let posting = false;
let hasUnsentEdits = false;
let postedId = null;
let inheritedName; // That of the example or job that filled the form, until the request is changed.

function showCurl() {
  byId("curl").textContent = curlLine("jobs", form.read("jobs"));
}

function fillForm(request, example = "own") {
  hasUnsentEdits = false;
  [postedId, inheritedName] = [null, request.name];
  say(byId("request-note"), "");
  form.write(request);
  byId("example").value = example;
  say(byId("request-error"), "");
  showCurl();
}

async function post(collection) {
  if (posting) return;
  posting = true;
  form.showErrors([]);
  say(byId("request-error"), "");
  try {
    const job = await submit(collection, form.read(collection));
    [hasUnsentEdits, postedId] = [false, job.id];
    location.hash = jobLink(job);
  } catch (problem) {
    showProblem(problem);
  } finally {
    posting = false;
  }
}

function showProblem({ message, errors = [] }) {
  const homeless = form.showErrors(errors).map(({ field, detail }) => (field ? `${field}: ${detail}` : detail));
  say(byId("request-error"), errors.length ? homeless.join(" ") || "Not accepted: see the messages above." : message);
}

/** A draft with a fault in it still fills the form, as far as it can, with each message at its field. */
async function openFile(file) {
  try {
    fillForm(await loadRequest(file));
  } catch (problem) {
    const draft = await plainJson(file);
    const before = form.read("trades");
    try {
      if (draft?.spacecraft) fillForm(draft);
    } catch {
      fillForm(before);
    }
    showProblem(problem);
  }
  hasUnsentEdits = true;
}

// What a view may do with the form.
const editor = {
  /** A job that is opened fills the form, unless it came from there or that would wipe out someone's typing. */
  offer: (id, request) => hasUnsentEdits || id === postedId || fillForm(request),
  edit(request) {
    fillForm(request);
    byId("name").focus();
  },
  solve(request) {
    fillForm(request);
    post("jobs");
  },
};

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const id = /^#\/jobs\/([\w-]+)$/.exec(location.hash)?.[1];
  const view = h("div", { class: "stack" });
  byId("view").replaceChildren(view);
  document.title = "thrustarc";
  const compared = /^#\/compare\/([\w,-]+)$/.exec(location.hash)?.[1].split(",").slice(0, MOST_COMPARED);
  try {
    if (compared) await showComparison(view, compared, signal);
    else await (id ? showJob(view, id, signal, editor) : showJobs(view, signal));
  } catch (error) {
    if (!signal.aborted) view.append(errorLine(error.message));
  }
}

async function loadExamples() {
  examples = await get("v1/examples").catch(() => ({}));
  const options = Object.entries(examples).map(([value, request]) => h("option", { value }, request.name ?? value));
  byId("example").append(...options);
}

function askForKey(reason) {
  say(byId("key-reason"), reason);
  if (byId("key-dialog").open) return;
  byId("key").value = apiKey();
  byId("key-dialog").showModal();
}

byId("example").addEventListener("change", ({ target }) => fillForm(examples[target.value] ?? {}, target.value));
byId("fields").addEventListener("input", ({ target }) => {
  // A name such as "LEO to GEO" would otherwise go on describing what the request no longer is.
  if (target.id !== "name" && inheritedName && !inheritedName.endsWith(EDITED)) byId("name").value = inheritedName.slice(0, NAME_CHARACTERS - EDITED.length) + EDITED;
  inheritedName = undefined;
  hasUnsentEdits = true;
  byId("example").value = "own";
  showCurl();
});
byId("fields").addEventListener("change", showCurl);
byId("request-load").addEventListener("click", () => byId("request-file").click());
byId("request-file").addEventListener("change", async ({ target }) => {
  if (target.files.length) await openFile(target.files[0]);
  target.value = ""; // So that the same file can be chosen again.
});
byId("request-save").addEventListener("click", () => saveRequest(form.read("trades")));
byId("request").addEventListener("submit", (event) => {
  event.preventDefault();
  post(event.submitter.value);
});

access.addEventListener("unauthorized", ({ detail }) => askForKey(detail));
byId("key-open").addEventListener("click", () => askForKey(""));
byId("key-close").addEventListener("click", () => byId("key-dialog").close());
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  setApiKey(byId("key").value.trim());
  byId("key-dialog").close();
  showCurl();
  route();
});

byId("skip").addEventListener("click", () => byId("view").focus());
addEventListener("hashchange", () => {
  route();
  byId("view").focus(); // On a phone the view lies below the form.
});
showCurl();
loadExamples();
route();
