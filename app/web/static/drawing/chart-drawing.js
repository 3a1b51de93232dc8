// One chart on a canvas.

import { colour } from "../common/dom.js";
import { significant, ticks } from "../common/format.js";

/** @import { Tick } from "../common/format.js" */
/**
 * @typedef {object} Line
 * @property {number[]} time_s
 * @property {number[]} values NaN where there is none.
 * @property {string} tint
 * @property {number[]} turns_s The times that part its revolutions.
 * @property {boolean} [isMeanAlone] Its band would say nothing.
 *
 * @typedef {object} Chart
 * @property {string} title
 * @property {Line[]} lines
 * @property {number} leastSpan Keeps the rounding error of a constant from filling the chart.
 * @property {boolean} [includesZero]
 * @property {boolean} [wide]
 *
 * @typedef {Record<string, number[][]>} Shades Stretches of time, by tint.
 * @typedef {(value: number) => number} Scale Gives the pixel of a value.
 */

export const MARGIN = { left: 58, right: 12, top: 6, bottom: 20 };
const LEAST_TURN_PX = 9; // Revolutions that are drawn narrower become a band.
const LEAST_BIN_PX = 2;
const BAND_ALPHA = 0.22;
const PADDING = 0.06; // Of the values' span, at each end of an axis.

/**
 * Return the index of the last time that is not after `time`, or 0.
 * @type {(times: number[], time: number) => number}
 */
export function rowAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * Return the value in `to` where `from` has this one, on straight lines between rows.
 * @type {(from: number[], to: number[], value: number) => number}
 */
export function interpolated(from, to, value) {
  const row = Math.min(rowAt(from, value), from.length - 2);
  const share = Math.min(1, Math.max(0, (value - from[row]) / (from[row + 1] - from[row]) || 0));
  return to[row] + share * (to[row + 1] - to[row]);
}

/**
 * Return the rows of a line from just before a window of time to just after it.
 * @type {(line: Line, window_s: number[]) => number[]}
 */
function rowsIn({ time_s }, [from_s, to_s]) {
  return [rowAt(time_s, from_s), Math.min(time_s.length - 1, rowAt(time_s, to_s) + 1)];
}

/**
 * Return the ends of an axis that holds the values with some room.
 * @type {(values: number[], leastSpan: number) => number[]}
 */
export function paddedRange(values, leastSpan) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) [low, high] = [0, 0]; // Nothing to draw in this window.
  const padding = Math.max(PADDING * (high - low), (leastSpan - (high - low)) / 2);
  return [low - padding, high + padding];
}

/** @type {(chart: Chart, window_s: number[]) => number[]} */
function valueRange({ lines, leastSpan, includesZero }, window_s) {
  const shown = lines.map((line) => {
    const [first, last] = rowsIn(line, window_s);
    return line.values.slice(first, last + 1);
  });
  return paddedRange((includesZero ? [0] : []).concat(...shown), leastSpan);
}

/**
 * Draw only the first, lowest, highest and last value in each column of pixels, which looks the same.
 * @type {(context: CanvasRenderingContext2D, line: Line, window_s: number[], x: Scale, y: Scale) => void}
 */
function strokeLine(context, line, window_s, x, y) {
  const { time_s, values } = line;
  const [first, last] = rowsIn(line, window_s);
  context.beginPath();
  let isJoined = false;
  for (let row = first; row <= last; row++) {
    if (Number.isNaN(values[row])) {
      isJoined = false;
      continue;
    }
    const left = x(time_s[row]);
    let [low, high] = [values[row], values[row]];
    context[isJoined ? "lineTo" : "moveTo"](left, y(low));
    isJoined = true;
    while (row < last && !Number.isNaN(values[row + 1]) && x(time_s[row + 1]) - left < 0.5) {
      row++;
      [low, high] = [Math.min(low, values[row]), Math.max(high, values[row])];
    }
    if (low < high) for (const value of [low, high, values[row]]) context.lineTo(left, y(value));
  }
  context.lineWidth = last - first > 3000 ? 1 / devicePixelRatio : 1.5;
  context.lineJoin = "round";
  context.strokeStyle = colour(line.tint);
  context.stroke();
}

/** @type {(line: Line, time: number) => string} */
export function valueAt({ time_s, values }, time) {
  if (time > time_s[time_s.length - 1]) return "–";
  const row = rowAt(time_s, time);
  const share = (time - time_s[row]) / (time_s[row + 1] - time_s[row]);
  const value = share ? values[row] + share * (values[row + 1] - values[row]) : values[row];
  return Number.isNaN(value) ? "–" : significant(value);
}

/**
 * Return the times that part bins of whole revolutions in the window, or null if each has room to be drawn.
 * @type {(line: Line, window_s: number[], across: number) => number[] | null}
 */
function binsIn({ turns_s }, [from_s, to_s], across) {
  const [first, last] = [rowAt(turns_s, from_s), Math.min(turns_s.length - 1, rowAt(turns_s, to_s) + 1)];
  const turn_px = (across * (turns_s[last] - turns_s[first])) / (to_s - from_s) / (last - first);
  if (!(turn_px < LEAST_TURN_PX) || last - first < 3) return null;
  const stride = Math.ceil(LEAST_BIN_PX / turn_px);
  return turns_s.filter(
    (_, turn) => turn === last || (turn >= first && turn <= last - stride && (turn - first) % stride === 0),
  );
}

/**
 * Return the least, the most and the mean of a line between two times, or null if it has no value there.
 * @type {(line: Line, from_s: number, to_s: number) => {low: number, high: number, mean: number} | null}
 */
function spread({ time_s, values }, from_s, to_s) {
  let [low, high, sum, length_s] = [Infinity, -Infinity, 0, 0];
  for (let row = rowAt(time_s, from_s); row < time_s.length - 1 && time_s[row] < to_s; row++) {
    const [one, other] = [values[row], values[row + 1]];
    const step_s = Math.min(time_s[row + 1], to_s) - Math.max(time_s[row], from_s);
    if (Number.isNaN(one + other) || !(step_s > 0)) continue;
    [low, high] = [Math.min(low, one, other), Math.max(high, one, other)];
    [sum, length_s] = [sum + ((one + other) / 2) * step_s, length_s + step_s];
  }
  return length_s ? { low, high, mean: sum / length_s } : null;
}

/** @type {(context: CanvasRenderingContext2D, line: Line, bins_s: number[], x: Scale, y: Scale) => void} */
function strokeBand(context, line, bins_s, x, y) {
  const bins = bins_s
    .slice(1)
    .map((to_s, bin) => ({ left: x(bins_s[bin]), right: x(to_s), known: spread(line, bins_s[bin], to_s) }));
  context.fillStyle = context.strokeStyle = colour(line.tint);
  context.globalAlpha = line.isMeanAlone ? 0 : BAND_ALPHA;
  context.beginPath();
  for (const { left, right, known } of bins) {
    if (known) context.rect(left, y(known.high), right - left, y(known.low) - y(known.high));
  }
  context.fill();
  context.globalAlpha = 1;
  context.lineWidth = 1.5;
  context.beginPath();
  bins.forEach(({ left, right, known }, bin) => {
    if (known && !bins[bin - 1]?.known) context.moveTo(left, y(known.mean));
    if (known) context.lineTo(bins[bin + 1]?.known ? (left + right) / 2 : right, y(known.mean));
  });
  context.stroke();
}

/**
 * Draw the grid and its labels, clip to it, and return the scales.
 * @param {CanvasRenderingContext2D} context
 * @param {number} width
 * @param {number} height
 * @param {number[]} xRange
 * @param {number[]} yRange
 * @param {{x?: Tick[], y?: Tick[]}} marks
 */
export function drawGrid(context, width, height, [left, right], [low, high], marks = {}) {
  const [across, tall] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  /** @type {Scale} */
  const x = (value) => MARGIN.left + (across * (value - left)) / (right - left);
  /** @type {Scale} */
  const y = (value) => MARGIN.top + (tall * (high - value)) / (high - low);
  /** @type {(label: string, labelAt: [number, number, number?], rule: [number, number, number, number], tint?: string) => void} */
  const mark = (label, labelAt, rule, tint = "grid") => {
    context.fillStyle = colour(tint);
    context.fillRect(...rule);
    context.fillStyle = colour("muted");
    context.fillText(label, ...labelAt);
  };
  context.textAlign = "center";
  for (const { value, label } of marks.x ?? ticks(left, right, across / 60)) {
    mark(label, [x(value), height - 6], [Math.round(x(value)), MARGIN.top, 1, tall]);
  }
  context.textAlign = "right";
  for (const { value, label } of marks.y ?? ticks(low, high, 5)) {
    const tint = Number(label) === 0 ? "line" : "grid";
    mark(label, [MARGIN.left - 6, y(value) + 4, MARGIN.left - 6], [MARGIN.left, Math.round(y(value)), across, 1], tint);
  }
  context.beginPath();
  context.rect(MARGIN.left, MARGIN.top, across + 1, tall);
  context.clip();
  return { x, y, across, tall };
}

/**
 * Draw a chart. Its shades are left out where the revolutions are too narrow to tell apart.
 * @type {(context: CanvasRenderingContext2D, width: number, height: number, chart: Chart, shades: Shades, window_s: number[], unit_s: number) => void}
 */
export function drawChart(context, width, height, chart, shades, window_s, unit_s) {
  const window = window_s.map((time_s) => time_s / unit_s);
  const { x: inUnits, y, across, tall } = drawGrid(context, width, height, window, valueRange(chart, window_s));
  /** @type {Scale} */
  const x = (time_s) => inUnits(time_s / unit_s);
  const bins = chart.lines.map((line) => binsIn(line, window_s, across));
  for (const [tint, stretches] of bins.some(Boolean) ? [] : Object.entries(shades)) {
    context.fillStyle = colour(tint);
    context.beginPath(); // One path: filled one by one, thin burns round to false colours.
    for (const [start_s, end_s] of stretches)
      context.rect(x(start_s), MARGIN.top, Math.max(1, x(end_s) - x(start_s)), tall);
    context.fill();
  }
  chart.lines.forEach((line, index) => {
    if (bins[index]) strokeBand(context, line, bins[index], x, y);
    else strokeLine(context, line, window_s, x, y);
  });
}
