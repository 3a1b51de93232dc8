// Numbers as text, with a decimal point whatever the browser's language, as the API writes them.

const formats = new Map();

export function fixed(value, digits) {
  if (!formats.has(digits)) {
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
    formats.set(digits, new Intl.NumberFormat("en-US", options));
  }
  return formats.get(digits).format(value);
}

/** At least `figures` significant figures, and every digit before the point. */
export function significant(value, figures = 5) {
  if (value === 0) return "0";
  if (Math.abs(value) < 1e-4) return value.toExponential(1);
  return fixed(value, Math.max(0, figures - 1 - Math.floor(Math.log10(Math.abs(value)))));
}

/** The largest unit of which the duration holds at least three. */
export function timeUnit(duration_s) {
  const units = [["d", 86400], ["h", 3600], ["min", 60]];
  const [symbol, unit_s] = units.find(([, length_s]) => duration_s >= 3 * length_s) ?? ["s", 1];
  return { symbol, unit_s };
}

export function duration(duration_s) {
  const { symbol, unit_s } = timeUnit(duration_s);
  return `${fixed(duration_s / unit_s, 2)} ${symbol}`;
}

export function moment(stamp) {
  return `${new Date(stamp).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** Round values between two bounds, at most about `count` of them, each with its label. */
export function ticks(low, high, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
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
