// The kinds of input in the request form. Each can show any value, as JSON if it has no better way.

import { h } from "../common/dom.js";
import { exactDuration, TIME_UNITS_S } from "../common/format.js";
import {
  columnsIn,
  durationsIn,
  hasNoUnit,
  isPlainNumber,
  lines,
  structureIn,
  toNumber,
  Unclear,
  WINDOWS_ADVICE,
  windowsIn,
} from "./typing.js";

/** @import { Properties } from "../common/dom.js" */
/** @import { Field } from "./schema.js" */
/**
 * @typedef {object} Control
 * @property {HTMLElement[]} inputs
 * @property {() => unknown} read Returns undefined if it is blank, and unclear text as it was typed.
 * @property {(value: any) => void} write
 * @property {() => string} [fault] Says why the text is unclear, if it is.
 * @property {(plain: any) => string} [describe] Words the service's reading of the value, if that tells anything.
 * @property {string} [advice] Takes the place of the service's advice on how to write the value in JSON.
 */

/** @param {unknown} value */
const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));
/** @param {unknown} value */
const isDate = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value);
/** @param {unknown} value */
const isTime = (value) => typeof value === "number" || isDate(value);
/** @param {number | string} time */
const timeInWords = (time) =>
  typeof time === "number" ? exactDuration(time) : time.replace("T", " ").replace("Z", " UTC");
/** @type {(value: unknown, holds: (item: any) => boolean) => value is any[]} */
const isListOf = (value, holds) => Array.isArray(value) && value.length > 0 && value.every(holds);

/**
 * Write seconds in the largest unit of which they are a whole number.
 * @param {unknown} value
 */
function withUnit(value) {
  if (typeof value !== "number" || value === 0) return asText(value);
  const symbol = Object.keys(TIME_UNITS_S).find((unit) => value % TIME_UNITS_S[unit] === 0) ?? "s";
  return `${value / TIME_UNITS_S[symbol]} ${symbol}`;
}

/**
 * Make a box for text, which also takes a list or an object in JSON. `print` may decline a value.
 * @param {Properties} properties With `rows`, the box has several lines.
 * @param {(text: string) => unknown} parse
 * @param {(value: any) => string | false} print
 */
function textBox(properties, parse, print = asText) {
  const input = h(properties.rows ? "textarea" : "input", { ...properties, spellcheck: "false" });
  const text = () => input.value.trim();
  const reading = () => {
    try {
      return { value: text() ? (structureIn(text()) ?? parse(text())) : undefined, fault: "" };
    } catch (error) {
      if (error instanceof Unclear) return { value: text(), fault: error.message };
      throw error;
    }
  };
  return {
    inputs: [input],
    text,
    read: () => reading().value,
    fault: () => reading().fault,
    /** @param {unknown} value */
    write(value) {
      input.value = value == null ? "" : print(value) || asText(value);
    },
  };
}

/** @satisfies {Record<string, (properties: Properties, field: Field) => Control>} */
export const CONTROLS = {
  number(properties, { path, isSigned }) {
    const box = textBox(properties, (text) => {
      if (isSigned || !text.normalize("NFKC").startsWith("+")) return toNumber(text);
      throw new Unclear(
        `“${text}” looks like a change, but this field takes the value itself. Add it to the start's, and give the sum.`,
      );
    });
    /** @param {unknown} plain */
    const describe = (plain) => {
      if (typeof plain !== "number") return "";
      if (plain < 0 && path.endsWith("altitude_km")) return `${-plain} km below the surface`;
      return isPlainNumber(box.text()) ? "" : String(plain);
    };
    return { ...box, describe };
  },

  text(properties, { suggestions }) {
    const options = suggestions?.map((value) => h("option", { value }));
    const list = options && h("datalist", { id: `${properties.id}-names` }, options);
    const box = textBox({ ...properties, list: list?.id }, String);
    return { ...box, inputs: list ? [...box.inputs, list] : box.inputs, read: () => box.text() || undefined };
  },

  date(properties) {
    const box = textBox(properties, String);
    return { ...box, describe: (plain) => (isDate(plain) && plain !== box.text() ? timeInWords(plain) : "") };
  },

  json: (properties) => textBox({ placeholder: "JSON", ...properties, rows: 2 }, String),

  /** A number and a choice of unit. Text that has its own unit is sent as typed. */
  duration(properties, { label }) {
    const options = Object.keys(TIME_UNITS_S).map((unit) => h("option", {}, unit));
    const units = h("select", { "aria-label": `${label}: unit` }, options.reverse());
    const box = textBox(properties, (text) =>
      hasNoUnit(text) && units.value !== "s" ? `${text} ${units.value}` : toNumber(text),
    );
    return {
      ...box,
      inputs: [...box.inputs, units],
      write(value) {
        const [, count = "", unit] = /^(.+) (s|min|h|d)$/.exec(withUnit(value ?? "")) ?? [];
        units.value = hasNoUnit(count) ? unit : "s";
        box.write(hasNoUnit(count) ? count : value);
      },
      describe: (plain) => (typeof plain === "number" && !isPlainNumber(box.text()) ? exactDuration(plain) : ""),
    };
  },

  durations: (properties) => ({
    ...textBox(properties, durationsIn, (list) => Array.isArray(list) && list.map(withUnit).join("; ")),
    describe: (plain) => (isListOf(plain, isTime) ? plain.map(timeInWords).join("; ") : ""),
    advice: "Put semicolons between the durations.",
  }),

  windows(properties) {
    /** @type {(rows: unknown, write: (time: any) => string, holds: (time: unknown) => boolean) => string[]} */
    const asLines = (rows, write, holds) =>
      isListOf(rows, (row) => isListOf(row, holds)) ? rows.map((row) => row.map(write).join(" to ")) : [];
    return {
      ...textBox({ ...properties, rows: 3 }, windowsIn, (rows) => asLines(rows, withUnit, () => true).join("\n")),
      describe: (plain) => asLines(plain, timeInWords, isTime).join("; "),
      advice: WINDOWS_ADVICE,
    };
  },

  lines: (properties) =>
    textBox({ ...properties, rows: 3, wrap: "off" }, lines, (list) => Array.isArray(list) && list.join("\n")),

  columns(properties, { columns = [] }) {
    /** @param {Record<string, unknown[]>} table */
    const print = (table) => {
      const lists = columns.map((name) => table[name]);
      const isTable = lists.every((list) => Array.isArray(list) && list.length === lists[0].length);
      return isTable && lists[0].map((_, row) => lists.map((list) => list[row]).join(" ")).join("\n");
    };
    return textBox({ ...properties, rows: 3 }, (text) => columnsIn(text, columns), print);
  },

  vector({ id, ...properties }, { label }) {
    const boxes = [..."xyz"].map((axis, index) => {
      const names = { id: index ? `${id}.${index}` : id, placeholder: axis, "aria-label": `${label}, ${axis}` };
      return textBox({ ...properties, ...names }, toNumber);
    });
    return {
      inputs: boxes.flatMap((box) => box.inputs),
      read: () => (boxes.some((box) => box.text()) ? boxes.map((box) => box.read() ?? null) : undefined),
      fault: () =>
        boxes.some((box) => box.text()) && !boxes.every((box) => box.text()) ? "Give all of x, y and z." : "",
      write(value) {
        for (const [index, box] of boxes.entries()) box.write([value].flat()[index]);
      },
    };
  },

  /** Choosing the usual value leaves the field out. A value that is no choice is added to the list. */
  choice(properties, { choices = [], usual, hint = "Default" }) {
    /** @param {unknown} value */
    const keyOf = (value) => (value == null || value === usual ? "" : JSON.stringify(value));
    /** @param {[unknown, string]} choice */
    const option = ([value, label]) => h("option", { value: keyOf(value) }, label);
    const input = h("select", properties, usual == null && option([undefined, hint]), choices.map(option));
    return {
      inputs: [input],
      read: () => (input.value ? JSON.parse(input.value) : undefined),
      write(value) {
        input.querySelector(".unlisted")?.remove();
        input.value = keyOf(value);
        if (input.selectedIndex < 0)
          input.append(h("option", { class: "unlisted", value: keyOf(value) }, asText(value)));
        input.value = keyOf(value);
      },
    };
  },

  flag(properties) {
    const input = h("input", { ...properties, type: "checkbox" });
    return {
      inputs: [input],
      read: () => input.checked || undefined,
      write(value) {
        input.checked = value === true;
        input.indeterminate = value != null && typeof value !== "boolean";
      },
    };
  },
};
