// The service's routes. Everything goes through fetch, since a link or an EventSource cannot carry the API key.

import { h } from "./dom.js";

const KEY_ITEM = "thrustarc-api-key";
const RETRY_MS = 1500;

/** Fires "unauthorized", with the service's sentence as `detail`, when a key is needed. */
export const access = new EventTarget();

export class Problem extends Error {
  constructor(status, detail, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const apiKey = () => sessionStorage.getItem(KEY_ITEM) ?? "";
export const setApiKey = (key) => sessionStorage.setItem(KEY_ITEM, key);
export const isFinished = (job) => !["accepted", "running"].includes(job.status);
export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

export async function call(path, { headers = {}, ...options } = {}) {
  if (apiKey()) headers.Authorization = `Bearer ${apiKey()}`;
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Problem(0, "The service does not answer. Is it running?");
  });
  if (response.ok) return response;
  const { detail = `The service answered ${response.status}.`, errors } = await response.json().catch(() => ({}));
  if (response.status === 401) access.dispatchEvent(new CustomEvent("unauthorized", { detail }));
  throw new Problem(response.status, detail, errors);
}

export async function get(path, signal) {
  return (await call(path, { signal })).json();
}

/** Posts a request to "jobs" or "trades", and returns the job. */
export async function submit(collection, request) {
  const headers = { "Content-Type": "application/json" };
  return (await call(`v1/${collection}`, { method: "POST", headers, body: JSON.stringify(request) })).json();
}

/** Saves a route's answer under the service's name for it. */
export async function download(path) {
  const response = await call(path);
  save(await response.blob(), /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition"))[1]);
}

export function save(blob, fileName) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A successful job's result, and for a transfer what the service derives from it. */
export function resultOf({ id, kind }, signal) {
  return Promise.all([get(`${jobPath(id)}/results`, signal), kind === "trade" ? null : get(`${jobPath(id)}/histories`, signal)]);
}

/** Reports each state of a job and returns its last. It outlasts a restart of the service. */
export async function follow(id, signal, onJob, onTrouble) {
  for (;;) {
    try {
      // Asking first also keeps the page moving, by polling, where a stream is refused.
      const known = await get(jobPath(id), signal);
      if (isFinished(known)) return known;
      onJob(known);
      for await (const job of events(await call(`${jobPath(id)}/events`, { signal }))) {
        if (isFinished(job)) return job;
        onJob(job);
      }
    } catch (error) {
      if (signal.aborted || (error.status >= 400 && error.status < 500 && error.status !== 429)) throw error;
      if (error.status !== 429) onTrouble();
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}

/** The same submission for a POSIX shell. It names the key's variable, never the key. */
export function curlLine(collection, request) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quote(new URL(`v1/${collection}`, location.href).href)}`,
    ...(apiKey() ? ['-H "Authorization: Bearer $THRUSTARC_API_KEY"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${quote(JSON.stringify(request))}`,
  ].join(" \\\n  ");
}
