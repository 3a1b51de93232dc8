// Ties the form, the API key and the two views together. The address after # names the view.

import { access, apiKey, curlLine, get, setApiKey, submit } from "./api.js";
import { errorLine, h, say } from "./dom.js";
import { RequestForm } from "./form.js";
import { showJob } from "./job.js";
import { jobLink, showJobs } from "./jobs.js";

const byId = (id) => document.getElementById(id);
const form = new RequestForm(byId("fields"));
let examples = {};
let leaving = new AbortController();
let posting = false;
let hasUnsentEdits = false;
let postedId = null;

function showCurl() {
  byId("curl").textContent = curlLine("jobs", form.read("jobs"));
}

function fillForm(request, example = "own") {
  hasUnsentEdits = false;
  postedId = null;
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
    byId("view").focus();
  } catch ({ message, errors = [] }) {
    const homeless = form.showErrors(errors).map(({ field, detail }) => (field ? `${field}: ${detail}` : detail));
    say(byId("request-error"), errors.length ? homeless.join(" ") || "Not accepted: see the messages above." : message);
  } finally {
    posting = false;
  }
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
  try {
    await (id ? showJob(view, id, signal, editor) : showJobs(view, signal));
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
byId("fields").addEventListener("input", () => {
  hasUnsentEdits = true;
  byId("example").value = "own";
  showCurl();
});
byId("fields").addEventListener("change", showCurl);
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

addEventListener("hashchange", route);
showCurl();
loadExamples();
route();
