// From typed text to the JSON of one field. Text is only cut into items here: the service reads each of them.

/** Text that could mean two things, or none. Its message gives the remedy. */
export class Unclear extends Error {}

export const WINDOWS_ADVICE = "Write one window on each line, such as 0 to 12 h.";
// What may part the two ends of a window, the surest first, since a date may hold any of the later ones.
const WINDOW_SEPARATORS = [
  /\s+to\s+/i,
  /\s*[\t;]\s*/,
  /\s*–\s*|\s+-\s+/,
  /\s*,\s+/,
  /(?:,|(?<=\d)\s+(?=\d))(?![\d.]+ ?[a-z]+$)/i, // "0,600" and "0 600", but not the single times "1,5 h" and "1 500 s".
];

/** @param {string} text */
export const isPlainNumber = (text) => /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));

/**
 * Return a plain number as one, and any other text as it was typed.
 * @param {string} text
 */
export const toNumber = (text) => (isPlainNumber(text) ? Number(text) : text);

/** @param {string} text */
export const hasNoUnit = (text) => /^[^\p{L}:]+(e[+-]?\d+)?$/iu.test(text) && !/\d[-/]\d/.test(text);

/** @param {string} text */
export const lines = (text) => text.split(/\s*\n\s*/);

/**
 * Return the list or object that the text is in JSON, if it is one.
 * @param {string} text
 * @returns {object | undefined}
 */
export function structureIn(text) {
  try {
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Cut a list such as "55, 60, 90 min" or "1 d 12 h; 2 d" into its durations.
 * @param {string} text
 */
export function durationsIn(text) {
  if (/\d,\d/.test(text))
    throw new Unclear("Put a space after a comma between durations, and write decimals with a point.");
  const items = text.split(/\s*[;,\t]\s*/).filter(Boolean);
  return withSharedUnit(items);
}

/**
 * Cut lines such as "70 to 90 min" into the two ends of each window.
 * @param {string} text
 */
export function windowsIn(text) {
  return lines(text).map((line) => {
    const ends = WINDOW_SEPARATORS.map((separator) => line.split(separator)).find(({ length }) => length === 2);
    if (!ends) throw new Unclear(`“${line}” is no pair of times. ${WINDOWS_ADVICE}`);
    return withSharedUnit(ends);
  });
}

/**
 * Give the last item's unit to all, if none of the others has one. With no unit anywhere they are seconds.
 * @param {string[]} items
 */
function withSharedUnit(items) {
  for (const item of items) {
    const units = item.toLowerCase().match(/(?<=\d\s*)(?!e[+-]?\d)[a-z]+/g) ?? [];
    if (new Set(units).size < units.length)
      throw new Unclear(`“${item}” holds several times. Put semicolons between them.`);
  }
  const bare = items.filter((item) => hasNoUnit(item) && Number(item) !== 0);
  if (!bare.length || items.every(hasNoUnit)) return items.map(toNumber);
  const [, count = "", unit] = /^(.*?)\s*([a-z]+)$/i.exec(items.at(-1) ?? "") ?? [];
  if (!hasNoUnit(count) || !items.slice(0, -1).every(hasNoUnit)) throw new Unclear(`Give “${bare[0]}” its unit too.`);
  return items.map((item) => (hasNoUnit(item) ? `${item} ${unit}` : item));
}

/**
 * Cut a table, pasted with spaces, tabs, commas or semicolons, into a list for each of its columns.
 * @type {(text: string, columns: string[]) => Record<string, unknown[]>}
 */
export function columnsIn(text, columns) {
  const rows = lines(text).map((line) => {
    const cells = line.split(/[;\s]/.test(line) ? /\s*;\s*|,?\s+/ : ",");
    if (cells.length !== columns.length)
      throw new Unclear(`“${line}” is no row. Give ${columns.length} numbers on each line.`);
    return cells.map(toNumber);
  });
  return Object.fromEntries(columns.map((name, index) => [name, rows.map((row) => row[index])]));
}
