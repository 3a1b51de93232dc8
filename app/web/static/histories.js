// Charts against time that share one cursor and one zoom, with the burns shaded.

import { colour, h, painter } from "./dom.js";
import { MOST_DRAWN_ECCENTRICITY, significant, ticks, timeUnit } from "./format.js";

const MARGIN = { left: 54, right: 12, top: 6, bottom: 20 };
const LEAST_WINDOW = 1e-6; // Of the whole duration.

/** The index of the last time that is not after `time`, or 0. */
function rowAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The charts of a solution. `leastSpan` keeps the rounding error of a constant from filling its chart. */
function describeCharts({ trajectory, burns, request, target_path }) {
  const line = (values, tint = "coast") => ({ time_s: trajectory.time_s, values, tint });
  // The steering tables end to end, with `outside` at both edges of each burn.
  const steering_s = burns.flatMap((burn) => [burn.start_s, ...burn.time_s, burn.end_s]);
  const steered = (column, outside) => burns.flatMap((burn) => [outside, ...column(burn), outside]);
  const table = (column, outside, tint, name) => ({
    time_s: [0, ...steering_s, trajectory.time_s.at(-1)],
    values: [outside, ...steered(column, outside), outside],
    tint,
    name,
  });
  const thrust_n = (burn) => burn.throttle.map((throttle) => throttle * request.spacecraft.max_thrust_n);
  const directions = ["radial", "transverse", "normal"].map((name, axis) =>
    table((burn) => burn.direction_rtn.map((direction) => direction[axis]), NaN, name, name),
  );
  const isBound = (row) => trajectory.eccentricity[row] < MOST_DRAWN_ECCENTRICITY;
  const axis_km = trajectory.semi_major_axis_km.map((km, row) => (isBound(row) ? km : NaN));
  const range = target_path && { title: "Range to the target [km]", lines: [line(target_path.range_km, "target")] };
  return [
    ...(range ? [{ ...range, leastSpan: 1e-3, includesZero: true, wide: true }] : []),
    { title: "Semi-major axis [km]", lines: [line(axis_km)], leastSpan: 1 },
    { title: "Eccentricity", lines: [line(trajectory.eccentricity)], leastSpan: 1e-4 },
    { title: "Inclination [deg]", lines: [line(trajectory.inclination_deg)], leastSpan: 0.01 },
    { title: "Mass [kg]", lines: [line(trajectory.mass_kg)], leastSpan: 1e-4 },
    { title: "Thrust [N]", lines: [table(thrust_n, 0, "burn")], leastSpan: 1e-4, includesZero: true },
    { title: "Switching function", lines: [line(trajectory.switching_function)], leastSpan: 1e-4, includesZero: true },
    { title: "Thrust direction", lines: directions, leastSpan: 0.01, includesZero: true, wide: true },
  ];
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

function drawChart(context, width, height, chart, burns, window_s, unit_s) {
  const [from_s, to_s] = window_s;
  const [low, high] = valueRange(chart, window_s);
  const [across, tall] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (time_s) => MARGIN.left + (across * (time_s - from_s)) / (to_s - from_s);
  const y = (value) => MARGIN.top + (tall * (high - value)) / (high - low);
  const mark = (label, labelAt, rule, tint = "grid") => {
    context.fillStyle = colour(tint);
    context.fillRect(...rule);
    context.fillStyle = colour("muted");
    context.fillText(label, ...labelAt);
  };

  context.textAlign = "center";
  for (const { value, label } of ticks(from_s / unit_s, to_s / unit_s, across / 60)) {
    mark(label, [x(value * unit_s), height - 6], [Math.round(x(value * unit_s)), MARGIN.top, 1, tall]);
  }
  context.textAlign = "right";
  for (const { value, label } of ticks(low, high, 5)) {
    const rule = [MARGIN.left, Math.round(y(value)), across, 1];
    mark(label, [MARGIN.left - 6, y(value) + 4, MARGIN.left - 6], rule, value ? "grid" : "line");
  }
  context.beginPath();
  context.rect(MARGIN.left, MARGIN.top, across + 1, tall);
  context.clip();
  context.fillStyle = colour("shade");
  context.beginPath(); // One path: filled one by one, burns thinner than a pixel round to false colours.
  for (const { start_s, end_s } of burns) context.rect(x(start_s), MARGIN.top, x(end_s) - x(start_s), tall);
  context.fill();
  for (const line of chart.lines) strokeLine(context, line, window_s, x, y);
}

function valueAt({ time_s, values }, time) {
  const row = rowAt(time_s, time);
  const share = (time - time_s[row]) / (time_s[row + 1] - time_s[row]);
  const value = share ? values[row] + share * (values[row + 1] - values[row]) : values[row];
  return Number.isNaN(value) ? "–" : significant(value);
}

export function histories(solution) {
  const end_s = solution.trajectory.time_s.at(-1);
  const { symbol, unit_s } = timeUnit(end_s);
  let window_s = [0, end_s];
  const span_s = () => window_s[1] - window_s[0];
  const clock = h("output", { "aria-live": "off" });
  const panels = describeCharts(solution).map(buildPanel);

  function zoom(from_s, length_s) {
    const kept_s = Math.min(end_s, Math.max(LEAST_WINDOW * end_s, length_s));
    const start_s = Math.min(end_s - kept_s, Math.max(0, from_s));
    window_s = [start_s, start_s + kept_s];
    point(null);
    panels.forEach((panel) => panel.repaint());
  }

  /** Reads out every chart at a time, and marks the stretch from there to `anchor_s`. */
  function point(time_s, anchor_s = time_s) {
    clock.textContent = time_s == null ? "" : `t = ${significant(time_s / unit_s, 6)} ${symbol}`;
    for (const { chart, readout, cursor } of panels) {
      cursor.hidden = time_s == null;
      readout.textContent = cursor.hidden ? "" : chart.lines.map((line) => valueAt(line, time_s)).join("  /  ");
      cursor.style.left = `${(100 * (Math.min(time_s, anchor_s) - window_s[0])) / span_s()}%`;
      cursor.style.width = `${(100 * Math.abs(time_s - anchor_s)) / span_s()}%`;
    }
  }

  function buildPanel(chart) {
    const canvas = h("canvas", { role: "img", "aria-label": `${chart.title} against time` });
    const cursor = h("div", { class: "cursor", hidden: true });
    const area = h("div", { class: "area" }, cursor);
    for (const [side, pixels] of Object.entries(MARGIN)) area.style[side] = `${pixels}px`;
    const readout = h("output", { "aria-live": "off" });
    const timeOf = ({ clientX }) => {
      const { left, width } = area.getBoundingClientRect();
      return window_s[0] + span_s() * Math.min(1, Math.max(0, (clientX - left) / width));
    };
    let anchor_s;
    area.addEventListener("pointerdown", (event) => {
      area.setPointerCapture(event.pointerId);
      anchor_s = timeOf(event);
    });
    area.addEventListener("pointermove", (event) => point(timeOf(event), anchor_s));
    area.addEventListener("pointerup", (event) => {
      const length_s = Math.abs(timeOf(event) - anchor_s);
      if (length_s > 0.01 * span_s()) zoom(Math.min(anchor_s, timeOf(event)), length_s);
    });
    area.addEventListener("lostpointercapture", () => (anchor_s = undefined));
    area.addEventListener("pointerleave", () => point(null));

    const keys = chart.lines.filter(({ name }) => name).map(({ name }) => h("span", { class: `key ${name}` }, name));
    const element = h(
      "figure",
      { class: chart.wide && "wide" },
      h("figcaption", {}, chart.title, keys, readout),
      h("div", { class: "chart" }, canvas, area),
    );
    const repaint = painter(canvas, (...frame) => drawChart(...frame, chart, solution.burns, window_s, unit_s));
    return { chart, readout, cursor, element, repaint };
  }

  const button = (label, name, shift, scale) => {
    const click = () => zoom(window_s[0] + shift * span_s(), scale * span_s());
    return h("button", { click, "aria-label": name }, label);
  };
  const tools = h(
    "div",
    { class: "buttons tools" },
    button("←", "Earlier", -0.5, 1),
    button("→", "Later", 0.5, 1),
    button("+", "Zoom in", 0.25, 0.5),
    button("−", "Zoom out", -0.5, 2),
    button("Reset", null, 0, Infinity),
  );
  const help = `Time [${symbol}] runs along each chart. Burns are shaded. Drag across a chart to zoom.`;
  return [
    tools,
    h("div", { class: "charts" }, panels.map((panel) => panel.element)),
    h("p", { class: "legend" }, help, clock),
  ];
}
