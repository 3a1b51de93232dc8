// The request form: reads it, fills it, and puts each error at its field. The service alone judges the values.

import { CONTROLS } from "./controls.js";
import { errorLine, h, say } from "./dom.js";
import { BODIES, DEPENDENTS, SECTIONS } from "./fields.js";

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
  return { ...control, path, label, extra: field.extra, name: path.split(".").at(-1), element, error };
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
  #folds = [];
  #owners = new Map(); // The value of each field that has dependents, when they were last looked at.

  /** `tell` is given a sentence when the form clears a field by itself. */
  constructor(container, tell) {
    container.append(...SECTIONS.map((section) => this.#buildSection(section)));
    container.addEventListener("change", () => (this.#clearStale(tell), this.#labelFolds()));
    this.write({});
  }

  #field(path) {
    return this.#fields.find((field) => field.path === path);
  }

  #owner(path) {
    return this.#field(path).read()?.toLowerCase();
  }

  #clearStale(tell) {
    for (const [path, dependents] of Object.entries(DEPENDENTS)) {
      const was = this.#owners.get(path);
      this.#owners.set(path, this.#owner(path));
      // Figures that were typed with no name stay if the name that follows is none of the built-in ones.
      const isOwnBody = !was && !BODIES.includes(this.#owner(path));
      if (was === this.#owner(path) || isOwnBody) continue;
      const stale = dependents.map((each) => this.#field(each)).filter((field) => field.read() !== undefined);
      stale.forEach((field) => field.write(undefined));
      if (stale.length) tell(`Cleared, as they were for ${was ?? "another body"}: ${stale.map(({ label }) => label.split(",")[0]).join(", ")}.`);
    }
  }

  /** A closed fold says how many of its fields are set, so that none is sent unseen. */
  #labelFolds() {
    for (const { element, count, fields } of this.#folds) {
      const shown = fields.filter((field) => !field.element.hidden);
      const set = shown.filter((field) => field.read() !== undefined).length;
      element.hidden = !shown.length;
      count.textContent = set ? ` ${set} set` : "";
    }
  }

  #buildFold(title, fields, ...content) {
    const count = h("span", { class: "count" });
    const element = h("details", {}, h("summary", {}, title, count), content);
    this.#folds.push({ element, count, fields });
    return element;
  }

  #buildSection(section) {
    const fields = section.fields.map(buildField);
    const chooser = section.forms && buildFormChooser(section, fields);
    const error = errorLine();
    const grid = (members, first) => h("div", { class: "grid" }, first, members.flatMap((field) => [field.element, field.error]));
    const [usual, extras] = [false, true].map((isExtra) => fields.filter(({ extra = false }) => extra === isExtra));
    const more = extras.length > 0 && this.#buildFold(section.more, extras, grid(extras));
    const element = section.folded
      ? this.#buildFold(section.title, fields, error, grid(fields))
      : h("fieldset", {}, section.title && h("legend", {}, section.title), error, grid(usual, chooser?.select), more);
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
    for (const { element, fields } of this.#folds) element.open = fields.some((field) => field.read() !== undefined);
    for (const path of Object.keys(DEPENDENTS)) this.#owners.set(path, this.#owner(path));
    this.#labelFolds();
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
