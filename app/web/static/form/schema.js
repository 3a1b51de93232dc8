// The fields of a request, from the service's own schema. So a new field has a control before the layout names it.

/** @import { CONTROLS } from "./controls.js" */
/**
 * @typedef {object} Field
 * @property {string} path Such as "spacecraft.mass_kg".
 * @property {string} label
 * @property {keyof typeof CONTROLS} kind
 * @property {string} [unit]
 * @property {string} [description]
 * @property {unknown} [usual] The value that leaving it out stands for.
 * @property {[value: unknown, label: string][]} [choices]
 * @property {string[]} [suggestions]
 * @property {string[]} [columns]
 * @property {string} [hint] Shown while it is blank.
 * @property {boolean} [wide] It takes a whole row.
 * @property {boolean} [extra] A first request does without it, so it is folded away.
 * @property {boolean} [isSigned] A plus sign gives a direction, and cannot be meant as "more".
 *
 * @typedef {Record<string, any>} Schema
 */

// The unit that the end of a name stands for. A longer ending comes before any that it contains.
const UNITS = {
  km3_s2: "km³/s²",
  km2_s2: "km²/s²",
  km_s: "km/s",
  m_s: "m/s",
  deg_s: "deg/s",
  m2: "m²",
  km: "km",
  kg: "kg",
  kw: "kW",
  deg: "deg",
  sfu: "sfu",
  n: "N",
  h: "h",
  s: "s",
};

/** @param {string} name */
const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/**
 * List the fields of a request, and the sections that it must have.
 * @param {Record<string, Schema>} schemas Those of the OpenAPI document, by name.
 * @returns {{fields: Field[], required: string[]}}
 */
export function readSchema(schemas) {
  /** @type {(property: Schema) => Schema} */
  const typeOf = (property) => {
    const first = property.anyOf?.[0] ?? property;
    return first.$ref ? schemas[first.$ref.split("/").at(-1)] : first;
  };
  const { properties, required } = schemas.TradeRequest;
  const fields = Object.entries(properties).flatMap(([name, property]) => {
    const parts = typeOf(property).properties;
    if (!parts) return [derivedField(name, property, typeOf(property))];
    return Object.entries(parts).map(([part, inner]) => derivedField(`${name}.${part}`, inner, typeOf(inner)));
  });
  return { fields, required };
}

/** @type {(path: string, property: Schema, type: Schema) => Field} */
function derivedField(path, { description, default: usual }, { type, enum: words, format }) {
  const name = path.slice(path.indexOf(".") + 1);
  const [ending, unit] = Object.entries(UNITS).find(([each]) => name.endsWith(`_${each}`)) ?? [];
  const field = { path, label: inWords(ending ? name.slice(0, -ending.length - 1) : name), unit, description, usual };
  if (words) return { ...field, kind: "choice", choices: words.map((/** @type {string} */ x) => [x, inWords(x)]) };
  if (type === "boolean") return { ...field, kind: "choice", choices: [true, false].map((x) => [x, x ? "On" : "Off"]) };
  if (type === "string") return { ...field, kind: format === "date-time" ? "date" : "text", wide: true };
  if (type !== "number" && type !== "integer") return { ...field, kind: "json", wide: true };
  return unit === "s" ? { ...field, kind: "duration", unit: undefined } : { ...field, kind: "number" };
}
