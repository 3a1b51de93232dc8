// The service's routes. Everything goes through fetch, since a link or an EventSource cannot carry the API key.

import { h } from "./dom.js";

/** @import { Check, FieldError, Job, Readout, Solution, Trade } from "#api" */
/**
 * @typedef {Record<string, any>} Draft A request, which may be unfinished or wrong.
 * @typedef {{solution: Solution, readout: Readout}} Transfer
 */

const KEY_ITEM = "thrustarc-api-key";
const RETRY_MS = 1500;
const REFRESH_MS = 2000;
const KEEP_FILE_MS = 60_000; // A browser may ask where to save before it reads.
const JSON_BODY = { "Content-Type": "application/json" };
export const ROUTES = { transfer: "v1/jobs", trade: "v1/trades" };

/** Fires "unauthorized", with the service's sentence as `detail`, when a key is needed. */
export const access = new EventTarget();

export class Problem extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {string} detail
   * @param {FieldError[]} errors
   */
  constructor(status, detail, errors = []) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }
}

/** @param {unknown} error */
export const asProblem = (error) =>
  error instanceof Problem ? error : new Problem(0, error instanceof Error ? error.message : String(error));

export const apiKey = () => sessionStorage.getItem(KEY_ITEM) ?? "";
/** @param {string} key */
export const setApiKey = (key) => sessionStorage.setItem(KEY_ITEM, key);
/** @param {Job} job */
export const isFinished = (job) => !["accepted", "running"].includes(job.status);
/** @param {string} id */
export const jobPath = (id) => `${ROUTES.transfer}/${encodeURIComponent(id)}`;

let clockLead_ms = 0;
/** Return the time by the service's clock, which stamps the jobs and may differ from this computer's. */
export const serviceNow_ms = () => Date.now() + clockLead_ms;

/**
 * Call a route, and throw a `Problem` unless it succeeds.
 * @param {string} path
 * @param {Omit<RequestInit, "headers"> & {headers?: Record<string, string>, asksForKey?: boolean}} options
 */
export async function call(path, { headers = {}, asksForKey = true, ...options } = {}) {
  if (apiKey()) headers = { ...headers, Authorization: `Bearer ${apiKey()}` };
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Problem(0, "The service does not answer. Is it running?");
  });
  clockLead_ms = Date.parse(response.headers.get("Date") ?? "") - Date.now() || 0;
  if (response.ok) return response;
  const { detail = `The service answered ${response.status}.`, errors } = await response.json().catch(() => ({}));
  if (response.status === 401 && asksForKey) access.dispatchEvent(new CustomEvent("unauthorized", { detail }));
  throw new Problem(response.status, detail, errors);
}

/** @type {(path: string, signal?: AbortSignal) => Promise<any>} */
export async function get(path, signal) {
  return (await call(path, { signal })).json();
}

/**
 * Ask how the service understands a request.
 * @type {(body: string | Blob, asksForKey: boolean) => Promise<Check>}
 */
export async function check(body, asksForKey) {
  return (await call("v1/checks", { method: "POST", body, asksForKey })).json();
}

let lastSubmission = { content: "", key: "" };

/**
 * Post a request. The same one twice in a row is one job, unless that has failed or was cancelled.
 * @type {(kind: Job["kind"], request: Draft) => Promise<Job>}
 */
export async function submit(kind, request) {
  const body = JSON.stringify(request);
  const isRepeat = lastSubmission.content === kind + body;
  if (!isRepeat) lastSubmission = { content: kind + body, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
  const headers = { ...JSON_BODY, "Idempotency-Key": lastSubmission.key };
  const job = await (await call(ROUTES[kind], { method: "POST", headers, body })).json();
  if (!isRepeat || !["failed", "dismissed"].includes(job.status)) return job;
  lastSubmission.content = "";
  return submit(kind, request);
}

/**
 * Save a route's answer under the service's name for it.
 * @param {string} path
 */
export async function download(path) {
  const response = await call(path);
  save(await response.blob(), /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "");
}

/** @type {(blob: Blob, fileName: string) => void} */
export function save(blob, fileName) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

/**
 * Fetch a successful job's result, and for a transfer what the service derives from it.
 * @type {(job: Job, signal: AbortSignal) => Promise<Transfer | Trade>}
 */
export async function resultOf({ id, kind }, signal) {
  const result = get(`${jobPath(id)}/results`, signal);
  if (kind === "trade") return result;
  const [solution, readout] = await Promise.all([result, get(`${jobPath(id)}/histories`, signal)]);
  return { solution, readout };
}

/** @param {number} wait_ms */
const pause = (wait_ms) => new Promise((resolve) => setTimeout(resolve, wait_ms));

/**
 * Refresh a view at intervals while its tab is in sight, until it is left or needs another key.
 * @type {(signal: AbortSignal, refresh: () => Promise<void>, trouble: (message: string) => void) => Promise<void>}
 */
export async function keepFresh(signal, refresh, trouble) {
  for (await pause(REFRESH_MS); !signal.aborted; await pause(REFRESH_MS)) {
    if (document.hidden) continue;
    const problem = await refresh().catch(asProblem);
    trouble(problem?.message ?? "");
    if (problem?.status === 401) return;
  }
}

/**
 * Report each state of a job and return its last. It outlasts a restart of the service.
 * @type {(id: string, signal: AbortSignal, onJob: (job: Job) => void, onTrouble: () => void) => Promise<Job>}
 */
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
      const { status } = asProblem(error);
      if (signal.aborted || (status >= 400 && status < 500 && status !== 429)) throw error;
      if (status !== 429) onTrouble();
    }
    await pause(RETRY_MS);
  }
}

/** @param {Response} response */
async function* events({ body }) {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
  }
}

/**
 * Write the same submission for a POSIX shell. It names the key's variable, never the key.
 * @type {(kind: Job["kind"], request: Draft) => string}
 */
export function curlLine(kind, request) {
  /** @param {string} text */
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quote(new URL(ROUTES[kind], location.href).href)}`,
    ...(apiKey() ? ['-H "Authorization: Bearer $THRUSTARC_API_KEY"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${quote(JSON.stringify(request))}`,
  ].join(" \\\n  ");
}
