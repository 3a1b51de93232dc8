// Numbers as text, with a decimal point whatever the browser's language, as the API writes them.

/** @typedef {{value: number, label: string}} Tick */

/** @type {Record<string, number>} */
export const TIME_UNITS_S = { d: 86400, h: 3600, min: 60, s: 1 };

/** @type {Map<number, Intl.NumberFormat>} */
const formats = new Map();

/** @type {(value: number, digits: number) => string} */
export function fixed(value, digits) {
  const decimals = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const format = formats.get(digits) ?? new Intl.NumberFormat("en-US", { ...decimals, signDisplay: "negative" });
  formats.set(digits, format);
  return format.format(value);
}

/**
 * Write at least so many significant figures, and every digit before the point.
 * @param {number} value
 */
export function significant(value, figures = 5) {
  if (value === 0) return "0";
  if (Math.abs(value) < 1e-4) return value.toExponential(1);
  return fixed(value, Math.max(0, figures - 1 - Math.floor(Math.log10(Math.abs(value)))));
}

/**
 * Return the largest unit of which the duration holds at least three.
 * @param {number} duration_s
 */
export function timeUnit(duration_s) {
  const symbol = Object.keys(TIME_UNITS_S).find((each) => duration_s >= 3 * TIME_UNITS_S[each]) ?? "s";
  return { symbol, unit_s: TIME_UNITS_S[symbol] };
}

/** @param {number} duration_s */
export function duration(duration_s) {
  const { symbol, unit_s } = timeUnit(duration_s);
  return `${fixed(duration_s / unit_s, 2)} ${symbol}`;
}

/**
 * Write a duration to the millisecond, such as "1 d 12 h 0.5 s".
 * @param {number} duration_s
 */
export function exactDuration(duration_s) {
  let left_ms = Math.round(1000 * duration_s);
  const terms = Object.entries(TIME_UNITS_S).flatMap(([symbol, unit_s]) => {
    const count = unit_s === 1 ? left_ms / 1000 : Math.trunc(left_ms / (1000 * unit_s));
    left_ms -= 1000 * unit_s * count;
    return count ? [`${count.toLocaleString("en-US")} ${symbol}`] : [];
  });
  return terms.join(" ") || "0 s";
}

/**
 * Write a date, or the time so long after it, rounded to the second. A browser's clock has no leap seconds.
 * @param {string} stamp
 */
export function moment(stamp, later_s = 0) {
  const time_s = Math.round(Date.parse(stamp.replace("T23:59:60", "T23:59:59")) / 1000 + later_s);
  return `${new Date(1000 * time_s).toISOString().replace("T", " ").replace(".000Z", "")} UTC`;
}

/**
 * Choose round values between two bounds, at most about `count` of them.
 * @type {(low: number, high: number, count: number) => Tick[]}
 */
export function ticks(low, high, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const marks = [];
  for (let index = Math.ceil(low / step); index * step <= high; index++) {
    const value = index * step;
    marks.push({ value, label: step >= 1e6 && value ? `${fixed(value / 1e6, 0)}e6` : fixed(value, digits) });
  }
  return marks;
}

// Towards escape the semi-major axis, and the orbit itself, grow without bound.
export const MOST_DRAWN_ECCENTRICITY = 0.98;
