// One chart on a canvas. A line is `{time_s, values, tint, turns_s}`, the last being the times that part its revolutions.

import { colour } from "./dom.js";
import { significant, ticks } from "./format.js";

export const MARGIN = { left: 58, right: 12, top: 6, bottom: 20 };
const LEAST_TURN_PX = 9; // Revolutions that are drawn narrower become a band.
const LEAST_BIN_PX = 2;
const BAND_ALPHA = 0.22;

/** The index of the last time that is not after `time`, or 0. */
export function rowAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The rows of a line from just before a window of time to just after it. */
function rowsIn({ time_s }, [from_s, to_s]) {
  return [rowAt(time_s, from_s), Math.min(time_s.length - 1, rowAt(time_s, to_s) + 1)];
}

function valueRange({ lines, leastSpan, includesZero }, window_s) {
  let [low, high] = includesZero ? [0, 0] : [Infinity, -Infinity];
  for (const line of lines) {
    const [first, last] = rowsIn(line, window_s);
    for (let row = first; row <= last; row++) {
      if (line.values[row] < low) low = line.values[row];
      if (line.values[row] > high) high = line.values[row];
    }
  }
  if (low > high) [low, high] = [0, 0]; // Nothing to draw in this window.
  const padding = Math.max(0.06 * (high - low), (leastSpan - (high - low)) / 2);
  return [low - padding, high + padding];
}

/** Draws only the first, lowest, highest and last value in each column of pixels, which looks the same. */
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

export function valueAt({ time_s, values }, time) {
  if (time > time_s.at(-1)) return "–";
  const row = rowAt(time_s, time);
  const share = (time - time_s[row]) / (time_s[row + 1] - time_s[row]);
  const value = share ? values[row] + share * (values[row + 1] - values[row]) : values[row];
  return Number.isNaN(value) ? "–" : significant(value);
}

/** The times that part bins of whole revolutions in the window; null if each revolution has room to be drawn. */
function binsIn({ turns_s }, [from_s, to_s], across) {
  const [first, last] = [rowAt(turns_s, from_s), Math.min(turns_s.length - 1, rowAt(turns_s, to_s) + 1)];
  const turn_px = (across * (turns_s[last] - turns_s[first])) / (to_s - from_s) / (last - first);
  if (!(turn_px < LEAST_TURN_PX) || last - first < 3) return null;
  const stride = Math.ceil(LEAST_BIN_PX / turn_px);
  return turns_s.filter((_, turn) => turn === last || (turn >= first && turn <= last - stride && (turn - first) % stride === 0));
}

/** The least, the most and the mean over time of a line between two times; null if it has no value there. */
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

function strokeBand(context, line, bins_s, x, y) {
  const bins = bins_s.slice(1).map((to_s, bin) => [x(bins_s[bin]), x(to_s), spread(line, bins_s[bin], to_s)]);
  context.fillStyle = context.strokeStyle = colour(line.tint);
  context.globalAlpha = line.isMeanAlone ? 0 : BAND_ALPHA;
  context.beginPath();
  for (const [left, right, known] of bins) if (known) context.rect(left, y(known.high), right - left, y(known.low) - y(known.high));
  context.fill();
  context.globalAlpha = 1;
  context.lineWidth = 1.5;
  context.beginPath();
  bins.forEach(([left, right, known], bin) => {
    if (known && !bins[bin - 1]?.[2]) context.moveTo(left, y(known.mean));
    if (known) context.lineTo(bins[bin + 1]?.[2] ? (left + right) / 2 : right, y(known.mean));
  });
  context.stroke();
}

/** Draws the grid and its labels, clips to it, and gives the pixel of each coordinate. */
export function drawGrid(context, width, height, [left, right], [low, high], marks = {}) {
  const [across, tall] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (value) => MARGIN.left + (across * (value - left)) / (right - left);
  const y = (value) => MARGIN.top + (tall * (high - value)) / (high - low);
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
    const rule = [MARGIN.left, Math.round(y(value)), across, 1];
    mark(label, [MARGIN.left - 6, y(value) + 4, MARGIN.left - 6], rule, value ? "grid" : "line");
  }
  context.beginPath();
  context.rect(MARGIN.left, MARGIN.top, across + 1, tall);
  context.clip();
  return { x, y, across, tall };
}

/** `shades` are `[tint, stretches of time]`. They are left out where the revolutions are too narrow to tell apart. */
export function drawChart(context, width, height, chart, shades, window_s, unit_s) {
  const window = window_s.map((time_s) => time_s / unit_s);
  const { x: inUnits, y, across, tall } = drawGrid(context, width, height, window, valueRange(chart, window_s));
  const x = (time_s) => inUnits(time_s / unit_s);
  const bins = chart.lines.map((line) => binsIn(line, window_s, across));
  for (const [tint, stretches] of bins.some(Boolean) ? [] : shades) {
    context.fillStyle = colour(tint);
    context.beginPath(); // One path: filled one by one, thin burns round to false colours.
    for (const [start_s, end_s] of stretches) context.rect(x(start_s), MARGIN.top, Math.max(1, x(end_s) - x(start_s)), tall);
    context.fill();
  }
  chart.lines.forEach((line, index) => {
    if (bins[index]) strokeBand(context, line, bins[index], x, y);
    else strokeLine(context, line, window_s, x, y);
  });
}
