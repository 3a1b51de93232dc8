// The request being written: its JSON, which is the truth, where it came from, its errors, and sending it.

import { asProblem, check, curlLine, get, submit } from "../common/api.js";
import { byId, h, say } from "../common/dom.js";
import { jobLink } from "../jobs/labels.js";
import { liesIn, RequestForm } from "./form.js";
import { checkFile, saveRequest } from "./request-file.js";
import { readSchema } from "./schema.js";

/** @import { Check, FieldError, Job } from "#api" */
/** @import { Draft } from "../common/api.js" */
/** @typedef {{json: string, isPlain: boolean}} Text Unless it is plain, the service must read it for the controls. */

// The sources of a request in index.html's list, beside the examples.
const [OWN, FILE, JOB, BLANK] = ["own", "file", "job", ""];
const STORAGE_ITEM = "thrustarc-request";
const CHECK_AFTER_MS = 150; // A pause in typing.
const [EDITED, NAME_CHARACTERS] = [" (edited)", 200];

/** @type {(request: Draft) => Text} */
const asText = (request) => ({ json: JSON.stringify(request, null, 2), isPlain: true });

export class Editor {
  #sources = byId("example", HTMLSelectElement);
  #controls = byId("fields", HTMLFieldSetElement);
  #json = byId("json", HTMLTextAreaElement);
  #complaint = byId("request-error", HTMLElement);
  #form;
  #examples;
  /** @type {Record<string, Text>} By source. What was typed stays here when another source is chosen. */
  #kept = {};
  /** @type {Set<string>} The fields whose errors are shown. Any other waits, since it may be half typed. */
  #reported = new Set();
  #revision = 0; // Counts the changes to the request.
  #reportedRevision = -1;
  #checkTimer = 0;
  #isPosting = false;
  #postedId = "";

  static async open() {
    const [reference, examples] = await Promise.all([get("openapi.json"), get("v1/examples")]);
    return new Editor(readSchema(reference.components.schemas), examples);
  }

  /**
   * @param {ReturnType<typeof readSchema>} schema
   * @param {Record<string, Draft>} examples
   */
  constructor(schema, examples) {
    this.#form = new RequestForm(this.#controls, schema, (path, note) => this.#controlEdited(path, note));
    this.#examples = examples;
    this.#sources.append(...Object.entries(examples).map(([value, { name }]) => h("option", { value }, name ?? value)));
    this.#listen();
    const { source = BLANK, kept = {} } = JSON.parse(sessionStorage.getItem(STORAGE_ITEM) ?? "{}");
    this.#kept = kept;
    this.#show(source);
  }

  /**
   * Show the request of a job that was opened, unless it came from here or the form holds the user's own.
   * @type {(id: string, request: Draft) => void}
   */
  offer(id, request) {
    if (id !== this.#postedId && ![OWN, FILE].includes(this.#sources.value)) this.#show(JOB, asText(request));
  }

  /** @param {Draft} request */
  edit(request) {
    this.#show(JOB, asText(request));
    byId("name", HTMLInputElement).focus();
  }

  /** @param {Draft} request */
  solve(request) {
    this.#show(JOB, asText(request));
    this.#post("transfer");
  }

  /** @param {string} message */
  inOwnWords(message) {
    return this.#form.inOwnWords(message);
  }

  /** Bring up to date all that follows from the request and the API key. */
  refresh() {
    byId("curl", HTMLElement).textContent = curlLine("transfer", this.#requestFor("transfer"));
    this.#revision++;
    clearTimeout(this.#checkTimer);
    this.#checkTimer = setTimeout(() => this.#check(false).catch((error) => this.#cannotCheck(error)), CHECK_AFTER_MS);
  }

  #listen() {
    const [form, file] = [byId("request", HTMLFormElement), byId("request-file", HTMLInputElement)];
    this.#sources.addEventListener("change", () => this.#show(this.#sources.value));
    this.#json.addEventListener("input", () => this.#keep(OWN, { json: this.#json.value, isPlain: false }));
    byId("request-save", HTMLElement).addEventListener("click", () =>
      saveRequest(this.#json.value, this.#form.request.name),
    );
    byId("request-load", HTMLElement).addEventListener("click", () => file.click());
    file.addEventListener("change", async () => {
      if (file.files?.length) await this.#load(file.files[0]).catch((error) => this.#refuse(error));
      file.value = ""; // So that the same file can be chosen again.
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#post(event.submitter?.getAttribute("value") === "trade" ? "trade" : "transfer");
    });
    // Enter presses a form's first button, which asks for a transfer.
    byId("durations_s", HTMLElement).addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      this.#post("trade");
    });
    form.ariaBusy = null;
  }

  /**
   * Fill the form from a source, with this text or else with the source's own.
   * @type {(source: string, given?: Text) => void}
   */
  #show(source, given) {
    const text = given ?? this.#kept[source] ?? asText(this.#examples[source] ?? this.#form.blank());
    this.#postedId = "";
    this.#form.foldUp();
    this.#form.write(text.isPlain ? JSON.parse(text.json) : {});
    this.#form.showReadings({ request: null, orbits: {} });
    this.#report([]);
    say(byId("request-note", HTMLElement), "");
    this.#keep(source, text);
  }

  /**
   * Make a text the request, and store it so that it outlasts a reload.
   * @type {(source: string, text: Text) => void}
   */
  #keep(source, text) {
    if ([OWN, FILE, JOB].includes(source)) this.#kept[source] = text;
    for (const option of this.#sources.querySelectorAll("option.kept")) {
      for (const state of ["hidden", "disabled"])
        option.toggleAttribute(state, !this.#kept[option.getAttribute("value") ?? ""]);
    }
    this.#sources.value = source;
    if (this.#json.value !== text.json) this.#json.value = text.json;
    this.#controls.disabled = !text.isPlain; // A control would write its stale request over the JSON.
    this.refresh();
    try {
      sessionStorage.setItem(STORAGE_ITEM, JSON.stringify({ source, kept: this.#kept }));
    } catch {
      say(byId("request-note", HTMLElement), "The browser has no room to keep this request through a reload.");
    }
  }

  /** @type {(path: string, note?: string) => void} */
  #controlEdited(path, note) {
    const { name } = this.#form.request;
    // A name such as "LEO to GEO" would otherwise go on describing what the request no longer is.
    if (this.#sources.value !== OWN && path !== "name" && typeof name === "string" && !name.endsWith(EDITED)) {
      this.#form.set("name", name.slice(0, NAME_CHARACTERS - EDITED.length) + EDITED);
    }
    if (note) say(byId("request-note", HTMLElement), note);
    this.#keep(OWN, asText(this.#form.request));
  }

  /**
   * Fill the form with all that a file holds, right or wrong. One that is no JSON object leaves the form alone.
   * @param {File} file
   */
  async #load(file) {
    const { request, errors } = await checkFile(file);
    if (!request) return say(this.#complaint, `${file.name}: ${errors.map(({ detail }) => detail).join(" ")}`);
    this.#show(FILE, asText(request));
    this.#report(errors);
  }

  /**
   * Have the service read the JSON, show what it understood, and return all that is wrong.
   * @param {boolean} asksForKey
   */
  async #check(asksForKey) {
    const revision = this.#revision;
    const answer = await check(this.#json.value, asksForKey);
    if (revision !== this.#revision) return [];
    if (this.#controls.disabled) this.#takeEditedJson(answer);
    this.#form.showReadings(answer);
    const faults = this.#form.faults();
    const errors = [...faults, ...answer.errors.filter(({ field }) => !faults.some((x) => liesIn(field, x.field)))];
    const unmended = errors.filter(({ field }) => [...this.#reported].some((path) => liesIn(field, path)));
    if (revision !== this.#reportedRevision) this.#showErrors(unmended);
    return errors;
  }

  /** @param {Check} answer */
  #takeEditedJson({ request, errors }) {
    this.#reported = new Set(errors.map(({ field }) => field));
    if (!request) return;
    this.#form.write(request);
    this.#controls.disabled = false;
    byId("curl", HTMLElement).textContent = curlLine("transfer", this.#requestFor("transfer"));
  }

  /** @param {unknown} error */
  #cannotCheck(error) {
    if (this.#controls.disabled) say(this.#complaint, asProblem(error).message);
  }

  /** @param {Job["kind"]} kind */
  #requestFor(kind) {
    return kind === "trade" ? this.#form.request : { ...this.#form.request, durations_s: undefined };
  }

  /** @param {Job["kind"]} kind */
  async #post(kind) {
    if (this.#isPosting) return;
    this.#isPosting = true;
    const isBlocked = () =>
      this.#controls.disabled || this.#form.faults().some(({ field }) => kind === "trade" || field !== "durations_s");
    try {
      const errors = isBlocked() ? await this.#check(true) : [];
      if (isBlocked()) return this.#report(errors);
      this.#report([]);
      const job = await submit(kind, this.#requestFor(kind));
      this.#postedId = job.id;
      location.hash = jobLink(job);
    } catch (error) {
      this.#refuse(error);
    } finally {
      this.#isPosting = false;
    }
  }

  /** @param {unknown} error */
  #refuse(error) {
    const { errors, message } = asProblem(error);
    this.#report(errors);
    if (!errors.length) say(this.#complaint, message);
  }

  /**
   * Show errors until each is mended, and move to the first.
   * @param {FieldError[]} errors
   */
  #report(errors) {
    this.#reportedRevision = this.#revision;
    this.#reported = new Set(errors.map(({ field }) => field));
    this.#showErrors(errors);
    const lines = byId("request", HTMLElement).querySelectorAll(".scroller .error:not([hidden])");
    for (const line of lines) line.closest("details")?.setAttribute("open", "");
    const first =
      lines[0]?.previousElementSibling?.querySelector("[aria-invalid]") ??
      lines[0]?.parentElement?.querySelector("input, select, textarea");
    if (first instanceof HTMLElement) first.focus();
    lines[0]?.scrollIntoView({ block: "center" });
  }

  /** @param {FieldError[]} errors */
  #showErrors(errors) {
    const homeless = this.#form
      .showErrors(errors)
      .map(({ field, detail }) => (field === "request" ? detail : `${field}: ${detail}`));
    say(byId("json-error", HTMLElement), homeless.join(" "));
    say(this.#complaint, errors.length ? "Not accepted: see the messages above." : "");
  }
}
