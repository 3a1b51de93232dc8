// The controls over a request. A control changes its own field and no other, so all else is carried as it came.

import { errorLine, h, say } from "../common/dom.js";
import { fixed, moment } from "../common/format.js";
import { CONTROLS } from "./controls.js";
import { arrange, BODIES, BODY_FIGURES } from "./layout.js";
import { OrbitWays } from "./orbit-ways.js";
import { reworded } from "./wording.js";

/** @import { Check, FieldError, OsculatingOrbit } from "#api" */
/** @import { Draft } from "../common/api.js" */
/** @import { Control } from "./controls.js" */
/** @import { Field } from "./schema.js" */
/**
 * @typedef {Field & Control & {element: HTMLElement, error: HTMLElement, reading: HTMLElement}} Entry
 * @typedef {{path: string, entries: Entry[], error: HTMLElement, reading: HTMLElement, ways?: OrbitWays}} Part
 */

/** @type {(value: unknown) => Draft} */
const asSection = (value) => (value && typeof value === "object" && !Array.isArray(value) ? value : {});
/** @type {(request: Draft, path: string) => any} */
const valueAt = (request, path) => path.split(".").reduce((part, name) => asSection(part)[name], request);
/** @type {(field: string, path: string) => boolean} */
export const liesIn = (field, path) => `${field}.`.startsWith(`${path}.`);
/** @param {string} id */
const readingLine = (id) => h("p", { class: "reading", id: `${id}-reading`, hidden: true });

/** @type {(field: Field) => Entry} */
function buildEntry(field) {
  const { path, kind, label, unit, hint, wide, description } = field;
  const error = h("p", { class: "error", id: `${path}-error`, hidden: true });
  const reading = readingLine(path);
  const properties = { id: path, title: description, "aria-describedby": `${error.id} ${reading.id}` };
  const control = CONTROLS[kind](hint ? { ...properties, placeholder: hint } : properties, field);
  const element = h(
    "div",
    { class: wide ? "field wide" : "field", "data-kind": kind },
    h("label", { for: path }, label, unit && h("span", { class: "unit" }, ` [${unit}]`)),
    h("div", { class: "inputs" }, control.inputs),
    reading,
  );
  return { ...field, ...control, element, error, reading };
}

/** @param {OsculatingOrbit} orbit */
function orbitInWords({ periapsis_altitude_km: low_km, apoapsis_altitude_km: high_km, inclination_deg, epoch }) {
  const size =
    high_km == null ? `Open, with its periapsis at ${fixed(low_km, 1)}` : `${fixed(low_km, 1)} by ${fixed(high_km, 1)}`;
  return `${size} km in altitude, inclined ${fixed(inclination_deg, 2)}°; osculating${epoch ? ` at ${moment(epoch)}` : ""}.`;
}

export class RequestForm {
  /** @type {Draft} */
  request = {};
  /** @type {Entry[]} */
  #entries = [];
  /** @type {Part[]} */
  #parts = [];
  /** @type {{element: HTMLDetailsElement, count: HTMLElement, entries: Entry[]}[]} */
  #folds = [];
  #carried = h("p", { class: "note", id: "carried", hidden: true });
  #body = ""; // Its name, when that was last settled.
  #required;
  #onEdit;

  /**
   * @param {HTMLElement} container
   * @param {{fields: Field[], required: string[]}} schema
   * @param {(path: string, note?: string) => void} onEdit The note says what the form changed by itself.
   */
  constructor(container, { fields, required }, onEdit) {
    this.#required = required;
    this.#onEdit = onEdit;
    container.append(...arrange(fields).map((section) => this.#buildSection(section)), this.#carried);
    this.#entry("body.name")?.element.addEventListener("change", () => this.#clearFiguresOfLastBody());
  }

  /** Return a request with its required sections empty, so that an answer names each missing field of them. */
  blank() {
    return Object.fromEntries(this.#required.map((name) => [name, {}]));
  }

  /** @param {Draft} request */
  write(request) {
    this.request = request;
    this.#body = this.#bodyName();
    for (const { path, write } of this.#entries) write(valueAt(request, path));
    for (const { path, ways } of this.#parts) ways?.open(asSection(request[path]));
    for (const { element, entries } of this.#folds) element.open ||= entries.some((entry) => this.#isSet(entry));
    this.#refresh();
  }

  /** @type {(path: string, value: unknown) => void} */
  set(path, value) {
    this.#store(path, value);
    this.#entry(path)?.write(value);
  }

  foldUp() {
    for (const { element } of this.#folds) element.open = false;
  }

  /** @returns {FieldError[]} The fields whose text is too unclear to send. */
  faults() {
    return this.#entries.map(({ path, fault }) => ({ field: path, detail: fault?.() ?? "" })).filter((x) => x.detail);
  }

  /** @type {(message: string, about?: {path: string, advice?: string}) => string} */
  inOwnWords(message, about) {
    return reworded(message, this.#entries, about);
  }

  /**
   * Show how the service read each value that was not plain, and the orbit of a TLE or a state.
   * @param {Pick<Check, "request" | "orbits">} check
   */
  showReadings({ request, orbits }) {
    for (const { path, reading, describe, fault } of this.#entries) {
      const words = fault?.() ? "" : describe?.(valueAt(request ?? {}, path));
      say(reading, words ? `Read as ${words}` : "");
    }
    for (const { path, reading } of this.#parts) say(reading, orbits[path] ? orbitInWords(orbits[path]) : "");
  }

  /**
   * Replace the errors on show, and return those of fields that the form does not know.
   * @param {FieldError[]} errors
   */
  showErrors(errors) {
    /** @type {Map<HTMLElement, string[]>} */
    const messages = new Map();
    const homeless = errors.filter(({ field, detail }) => {
      const entry = this.#entries.find(({ path }) => liesIn(field, path));
      const part = this.#parts.find(({ path }) => (entry ? liesIn(field, path) : field === path));
      const line = (entry && !entry.element.hidden ? entry : part)?.error;
      if (!line) return true;
      // Two fields share a row, so each message says whose it is.
      const message = (entry ? `${entry.label}: ` : "") + this.inOwnWords(detail, entry ?? part);
      messages.set(line, [...new Set([...(messages.get(line) ?? []), message])]);
      return false;
    });
    for (const { error } of [...this.#entries, ...this.#parts]) say(error, messages.get(error)?.join(" ") ?? "");
    for (const { error, inputs } of this.#entries) {
      for (const input of inputs) input.ariaInvalid = error.hidden ? null : "true";
    }
    return homeless;
  }

  /** @param {string} path */
  #entry(path) {
    return this.#entries.find((entry) => entry.path === path);
  }

  /** @param {Entry} entry */
  #isSet({ path, usual, kind }) {
    const value = valueAt(this.request, path);
    return value != null && value !== usual && !(kind === "flag" && value === false);
  }

  /** @type {(path: string, value: unknown) => void} */
  #store(path, value) {
    const [name, inner] = path.split(".");
    if (inner) {
      const section = { ...asSection(this.request[name]), [inner]: value };
      if (value === undefined) delete section[inner];
      value = Object.keys(section).length || this.#required.includes(name) ? section : undefined;
    }
    if (value === undefined) delete this.request[name];
    else this.request[name] = value;
  }

  /** @type {(path: string, note?: string) => void} */
  #edited(path, note) {
    this.#refresh();
    this.#onEdit(path, note);
  }

  /** Hide the fields of other ways, and say what is set out of sight, so that nothing is sent unseen. */
  #refresh() {
    for (const { entries, ways } of this.#parts) {
      for (const { element, path } of entries) element.hidden = ways?.hides(path.split(".")[1]) ?? false;
    }
    for (const { element, count, entries } of this.#folds) {
      const set = entries.filter((entry) => this.#isSet(entry)).length;
      element.hidden = entries.every((entry) => entry.element.hidden);
      count.textContent = set ? ` ${set} set` : "";
    }
    const paths = Object.entries(this.request).flatMap(([name, value]) =>
      value === asSection(value) && this.#parts.some(({ path }) => path === name)
        ? Object.keys(value).map((inner) => `${name}.${inner}`)
        : [name],
    );
    const carried = paths.filter((path) => !this.#entry(path));
    say(this.#carried, carried.length ? `Also sent, and shown only in the JSON: ${carried.join(", ")}.` : "");
  }

  #bodyName() {
    return String(valueAt(this.request, "body.name") ?? "").toLowerCase();
  }

  #clearFiguresOfLastBody() {
    const was = this.#body;
    this.#body = this.#bodyName();
    // Figures that were typed with no name stay if the name that follows is none of the built-in ones.
    if (was === this.#body || (!was && !BODIES.includes(this.#body))) return;
    const stale = BODY_FIGURES.flatMap((path) => this.#entry(path) ?? []).filter((entry) => this.#isSet(entry));
    for (const { path } of stale) this.set(path, undefined);
    const labels = stale.map(({ label }) => label.split(",")[0]).join(", ");
    if (labels) this.#edited("body", `Cleared, as they were for ${was || "another body"}: ${labels}.`);
  }

  /** @type {(title: string, entries: Entry[], ...content: HTMLElement[]) => HTMLElement} */
  #buildFold(title, entries, ...content) {
    const count = h("span", { class: "count" });
    const element = h("details", {}, h("summary", {}, title, count), content);
    this.#folds.push({ element, count, entries });
    return element;
  }

  /** @type {(path: string, title: string, names: Record<string, string[]>, entries: Entry[]) => OrbitWays} */
  #buildWays(path, title, names, entries) {
    const ways = new OrbitWays(path, title, names);
    ways.select.addEventListener("change", () => {
      this.request[path] = ways.switched(asSection(this.request[path]));
      for (const entry of entries) entry.write(valueAt(this.request, entry.path));
      this.#edited(path);
    });
    return ways;
  }

  /** @param {ReturnType<typeof arrange>[number]} section */
  #buildSection({ path = "", title = "", more = "More", folded, fields, ways: names }) {
    const entries = fields.map(buildEntry);
    for (const entry of entries) {
      entry.element.addEventListener("input", () => {
        this.#store(entry.path, entry.read());
        this.#edited(entry.path);
      });
    }
    const ways = names && this.#buildWays(path, title, names, entries);
    const [error, reading] = [errorLine(), readingLine(path || title)];
    this.#entries.push(...entries);
    if (path) this.#parts.push({ path, entries, error, reading, ways });

    /** @type {(members: Entry[], first?: HTMLElement) => HTMLElement} */
    const grid = (members, first) => h("div", { class: "grid" }, first, ...members.map((x) => [x.element, x.error]));
    if (folded) return this.#buildFold(title, entries, error, grid(entries));
    const [usual, extras] = [entries.filter(({ extra }) => !extra), entries.filter(({ extra }) => extra)];
    const fold = this.#buildFold(more, extras, grid(extras));
    return h("fieldset", {}, title && h("legend", {}, title), error, grid(usual, ways?.select), reading, fold);
  }
}
