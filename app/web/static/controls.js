// The kinds of input in the request form.

import { h } from "./dom.js";

const UNITS_S = { s: 1, min: 60, h: 3600, d: 86400 };

/** What is not plainly a number is sent as typed, so that the service can say what is wrong with it. */
function toNumber(text) {
  const plain = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return plain ? Number(text) : text;
}

/** The largest in which a duration is a whole number. */
const wholeUnit = (duration_s) => Object.keys(UNITS_S).findLast((unit) => duration_s && duration_s % UNITS_S[unit] === 0) ?? "s";

function inWholeUnits(value) {
  const unit = typeof value === "number" ? wholeUnit(value) : "s";
  return unit === "s" ? value : `${value / UNITS_S[unit]} ${unit}`;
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
export const CONTROLS = {
  number: (properties) => textControl(properties, toNumber),
  text: (properties) => textControl(properties, String),
  suggested(properties, { suggestions }) {
    const list = h("datalist", { id: `${properties.id}-names` }, suggestions.map((value) => h("option", { value })));
    const control = textControl({ ...properties, list: list.id }, String);
    return { ...control, inputs: [...control.inputs, list] };
  },
  /** A number and a choice of unit. Text that has its own unit is sent as typed. */
  duration(properties, { label }) {
    const units = h("select", { "aria-label": `${label}: unit` }, Object.keys(UNITS_S).map((unit) => h("option", {}, unit)));
    const parse = (text) => (typeof toNumber(text) === "number" ? Number((text * UNITS_S[units.value]).toPrecision(15)) : text);
    const control = textControl(properties, parse);
    const write = (value) => {
      units.value = typeof value === "number" ? wholeUnit(value) : "s";
      control.write(typeof value === "number" ? value / UNITS_S[units.value] : value);
    };
    return { ...control, inputs: [...control.inputs, units], write };
  },
  /** Durations, apart by semicolons, by a comma and a space, or by a space before a number. */
  list(properties) {
    const parse = (text) => text.split(/[;,]\s|;/.test(text) ? /\s*;\s*|,\s+/ : /\s+(?=[\d.P])/).filter(Boolean).map(toNumber);
    return textControl(properties, parse, (list) => list.map(inWholeUnits).join("; "));
  },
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
    const cells = (line) => line.split(/[\t;,]| to /.test(line) ? /\s*[\t;,]\s*|\s+to\s+/ : /\s+(?=[\d.P])/).map(toNumber);
    const print = (rows) => rows.map((row) => row.join("; ")).join("\n");
    return textControl({ ...properties, rows: 3 }, (text) => text.split(/\s*\n\s*/).map(cells), print, "textarea");
  },
  flag(properties) {
    const input = h("input", { ...properties, type: "checkbox" });
    return { inputs: [input], read: () => input.checked || undefined, write: (value) => (input.checked = !!value) };
  },
};
