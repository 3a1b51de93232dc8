// The request form: reads it, fills it, and puts each error at its field. The service alone judges the values.

import { errorLine, h, say } from "./dom.js";
import { SECTIONS } from "./fields.js";

/** What is not plainly a number is sent as typed, so that the service can say what is wrong with it. */
function toNumber(text) {
  const plain = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return plain ? Number(text) : text;
}

function textControl(properties, parse, print = String, tag = "input") {
  const input = h(tag, { ...properties, spellcheck: "false" });
  return {
    inputs: [input],
    read: () => (input.value.trim() ? parse(input.value.trim()) : undefined),
    write: (value) => (input.value = value == null ? "" : print(value)),
  };
}

// Each gives `inputs`, `read()` (undefined if left blank) and `write(value)`.
const CONTROLS = {
  number: (properties) => textControl(properties, toNumber),
  text: (properties) => textControl(properties, String),
  suggested(properties, { suggestions }) {
    const list = h("datalist", { id: `${properties.id}-names` }, suggestions.map((value) => h("option", { value })));
    const control = textControl({ ...properties, list: list.id }, String);
    return { ...control, inputs: [...control.inputs, list] };
  },
  list: (properties) => textControl(properties, (text) => text.split(/,?\s+/).map(toNumber), (list) => list.join(" ")),
  lines(properties) {
    const size = { rows: 3, wrap: "off" };
    return textControl({ ...properties, ...size }, (text) => text.split(/\s*\n/), (list) => list.join("\n"), "textarea");
  },
  vector({ id, ...properties }, { label }) {
    const parts = [..."xyz"].map((axis, index) => {
      const names = { id: index ? `${id}.${index}` : id, placeholder: axis, "aria-label": `${label}, ${axis}` };
      return textControl({ ...properties, ...names }, toNumber);
    });
    return {
      inputs: parts.flatMap((part) => part.inputs),
      read: () => (parts.some((part) => part.read() != null) ? parts.map((part) => part.read() ?? null) : undefined),
      write: (vector) => parts.forEach((part, index) => part.write(vector?.[index])),
    };
  },
  choice(properties, { choices }) {
    const input = h("select", properties, Object.entries(choices).map(([value, text]) => h("option", { value }, text)));
    return {
      inputs: [input],
      read: () => input.value || undefined,
      write: (value) => (input.value = value in choices ? value : ""),
    };
  },
  /** A choice that stands for a list of words, in any order. */
  words(properties, field) {
    const control = CONTROLS.choice(properties, field);
    const write = (words) => control.write([words ?? []].flat().toSorted().join(" "));
    return { ...control, read: () => control.read()?.split(" "), write };
  },
  /** A table, pasted with spaces, tabs, commas or semicolons between its columns. */
  columns(properties, { columns }) {
    const parse = (text) => {
      const rows = text.split(/\s*\n\s*/).map((line) => line.split(/[;\s]/.test(line) ? /\s*;\s*|,?\s+/ : ","));
      const cell = (row, index) => (row.length === columns.length ? toNumber(row[index]) : row.join(" ; "));
      return Object.fromEntries(columns.map((name, index) => [name, rows.map((row) => cell(row, index))]));
    };
    const print = (table) => table[columns[0]].map((_, row) => columns.map((name) => table[name][row]).join(" ")).join("\n");
    return textControl({ ...properties, rows: 3 }, parse, print, "textarea");
  },
  /** Two times on each line. A date with a space in it needs a tab, a semicolon, a comma or "to" after it. */
  pairs(properties) {
    const cells = (line) => line.split(/[\t;,]| to /.test(line) ? /\s*[\t;,]\s*|\s+to\s+/ : /\s+/).map(toNumber);
    const print = (rows) => rows.map((row) => row.join("; ")).join("\n");
    return textControl({ ...properties, rows: 3 }, (text) => text.split(/\s*\n\s*/).map(cells), print, "textarea");
  },
  flag(properties) {
    const input = h("input", { ...properties, type: "checkbox" });
    return { inputs: [input], read: () => input.checked || undefined, write: (value) => (input.checked = !!value) };
  },
};

function buildField(field) {
  const { path, kind, label, unit, hint, wide } = field;
  const error = h("p", { class: "error", id: `${path}-error`, hidden: true });
  const control = CONTROLS[kind]({ id: path, placeholder: hint, "aria-describedby": error.id }, field);
  const element = h(
    "div",
    { class: `field ${kind}${wide ? " wide" : ""}` },
    h("label", { for: path }, label, unit ? h("span", { class: "unit" }, ` [${unit}]`) : null),
    h("div", { class: "inputs" }, control.inputs),
  );
  return { ...control, path, label, name: path.split(".").at(-1), element, error };
}

/** The choice of how an orbit is given. Fields of the other ways are hidden, and not sent. */
function buildFormChooser({ path, title, forms, presets }, fields) {
  const options = Object.keys(forms).map((form) => h("option", {}, form));
  const select = h("select", { id: `${path}-form`, class: "wide", "aria-label": `${title}, given as` }, options);
  const show = (names) => fields.forEach((field) => (field.element.hidden = !names.includes(field.name)));
  select.addEventListener("change", () => {
    const preset = presets[select.value] ?? {};
    fields.filter(({ name }) => name in preset).forEach((field) => field.write(preset[field.name]));
    show(forms[select.value]);
  });
  const match = () => {
    const given = fields.filter((field) => field.read() !== undefined).map((field) => field.name);
    const shared = (form) => given.filter((name) => forms[form].includes(name)).length;
    select.value = Object.keys(forms).reduce((best, form) => (shared(form) > shared(best) ? form : best));
    show([...forms[select.value], ...given]);
  };
  return { select, match };
}

export class RequestForm {
  #fields = [];
  #sections = [];
  #choosers = [];

  constructor(container) {
    container.append(...SECTIONS.map((section) => this.#buildSection(section)));
    this.write({});
  }

  #buildSection(section) {
    const fields = section.fields.map(buildField);
    const chooser = section.forms && buildFormChooser(section, fields);
    const error = errorLine();
    const grid = h("div", { class: "grid" }, chooser?.select, fields.flatMap((field) => [field.element, field.error]));
    const element = section.folded
      ? h("details", {}, h("summary", {}, section.title), error, grid)
      : h("fieldset", {}, section.title && h("legend", {}, section.title), error, grid);
    this.#fields.push(...fields);
    if (section.path) this.#sections.push({ path: section.path, element, error, inputs: [] });
    if (chooser) this.#choosers.push(chooser);
    return element;
  }

  /** The request to post to "jobs" or to "trades". */
  read(collection) {
    // An empty part is sent too, so that the answer names each missing field and not just the part.
    const request = { name: undefined, spacecraft: {}, initial_orbit: {}, target_orbit: {} };
    for (const { path, name, element, read } of this.#fields) {
      if (element.hidden || read() === undefined) continue;
      (path === name ? request : (request[path.split(".")[0]] ??= {}))[name] = read();
    }
    if (collection !== "trades") delete request.durations_s;
    return request;
  }

  write(request) {
    this.showErrors([]);
    if (typeof request.model === "string") request = { ...request, model: { full: true } };
    for (const { path, write } of this.#fields) write(path.split(".").reduce((part, key) => part?.[key], request));
    for (const chooser of this.#choosers) chooser.match();
    for (const { element } of this.#fields) {
      const fold = element.closest("details");
      if (fold) fold.open = this.#fields.some((field) => fold.contains(field.element) && field.read() !== undefined);
    }
  }

  /** Replaces the errors on show, moves to the first, and returns those that belong to no field. */
  showErrors(errors) {
    const places = [...this.#fields, ...this.#sections];
    for (const { error, inputs } of places) {
      say(error, "");
      inputs.forEach((input) => input.removeAttribute("aria-invalid"));
    }
    const homeless = errors.filter(({ field, detail }) => {
      const place = places.find(({ path, element }) => !element.hidden && `${field}.`.startsWith(`${path}.`));
      if (!place) return true;
      // Two fields share a row, so each message says whose it is.
      say(place.error, `${place.error.textContent || (place.label ? `${place.label}:` : "")} ${detail}`.trim());
      place.inputs.forEach((input) => input.setAttribute("aria-invalid", "true"));
      place.element.closest("details")?.setAttribute("open", "");
      return false;
    });
    const first = places.find(({ error }) => !error.hidden);
    first?.element.querySelector("input, select, textarea").focus();
    first?.error.scrollIntoView({ block: "center" });
    return homeless;
  }
}
