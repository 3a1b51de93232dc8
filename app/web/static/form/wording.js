// The service's messages in the form's own words: a label for a field's name, and no advice on JSON.

/** @import { Field } from "./schema.js" */

// A quotation of what was typed, which stays as it is, or a name that has an underscore or a section.
const QUOTED_OR_NAME = /(?<!\w)'[^']*'|\b[a-z][a-z0-9]*(?:_[a-z0-9]+|\.[a-z][a-z0-9]+)+\b/g;
const FULL_MODEL = '"model": "full"';
const JSON_ADVICE = /\bGive [^.]*(\[|square brackets)[^.]*\./;

/**
 * @param {string} message
 * @param {Field[]} fields
 * @param {{path?: string, advice?: string}} about The field at fault, whose section is searched first for a name.
 */
export function reworded(message, fields, { path = "", advice } = {}) {
  const section = path.split(".")[0];
  /** @param {string} name */
  const labelOf = (name) =>
    (
      fields.find((field) => field.path === name || field.path === `${section}.${name}`) ??
      fields.find((field) => field.path.endsWith(`.${name}`))
    )?.label ?? fields.flatMap((field) => field.choices ?? []).find(([value]) => value === name)?.[1];
  const advised = advice ? message.replace(JSON_ADVICE, advice) : message;
  return advised
    .replace(FULL_MODEL, "model.full")
    .replace(QUOTED_OR_NAME, (name) => (labelOf(name) ? `“${labelOf(name)}”` : name));
}
