// Charts against time that share one cursor and one zoom.

import { MARGIN, drawChart, valueAt } from "./chart-drawing.js";
import { h, painter } from "./dom.js";
import { significant, timeUnit } from "./format.js";

const LEAST_WINDOW = 1e-6; // Of the whole duration.
const KEY_STEP = 0.01; // Of the window.

/** A canvas with its caption, and over its plot an `area` for the pointer. */
export function panel({ title, label, keys = [], wide }, draw) {
  const canvas = h("canvas", { role: "img", "aria-label": label });
  const cursor = h("div", { class: "cursor", hidden: true });
  const area = h("div", { class: "area" }, cursor);
  for (const [side, pixels] of Object.entries(MARGIN)) area.style[side] = `${pixels}px`;
  const readout = h("output", { "aria-live": "off" });
  const swatches = keys.map(([tint, name]) => h("span", { class: `key ${tint}` }, name));
  const caption = h("figcaption", {}, title, swatches, readout);
  const element = h("figure", { class: wide && "wide" }, caption, h("div", { class: "chart" }, canvas, area));
  return { element, area, cursor, readout, repaint: painter(canvas, draw) };
}

/** Calls `zoom(from, to)` for a drag across an area, and `point(at, anchor)` as the pointer moves; all from 0 to 1. */
export function onDrag(area, point, zoom) {
  const shareOf = ({ clientX }) => {
    const { left, width } = area.getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left) / width));
  };
  let anchor;
  area.addEventListener("pointerdown", (event) => {
    area.setPointerCapture(event.pointerId);
    anchor = shareOf(event);
  });
  area.addEventListener("pointermove", (event) => point(shareOf(event), anchor));
  area.addEventListener("pointerup", (event) => {
    if (Math.abs(shareOf(event) - anchor) > 0.01) zoom(Math.min(anchor, shareOf(event)), Math.max(anchor, shareOf(event)));
  });
  area.addEventListener("lostpointercapture", () => (anchor = undefined));
  area.addEventListener("pointerleave", () => point(null));
}

export function showCursor(cursor, at, anchor = at) {
  cursor.hidden = at == null;
  cursor.style.left = `${100 * Math.min(at, anchor)}%`;
  cursor.style.width = `${100 * Math.abs(at - anchor)}%`;
}

/** `follower(window)` may make one more panel, where `window.get()` and `window.set(from_s, to_s)` share the zoom. */
export function timeCharts(charts, end_s, { shades = [], legend = [], follower } = {}) {
  const { symbol, unit_s } = timeUnit(end_s);
  let window_s = [0, end_s];
  let pointed = null;
  const timeAt = (share) => window_s[0] + share * (window_s[1] - window_s[0]);
  const clock = h("output", { "aria-live": "off" });
  const panels = charts.map((chart) => {
    const keys = chart.lines.filter(({ name }) => name).map(({ tint, name }) => [tint, name]);
    const draw = (...frame) => drawChart(...frame, chart, shades, window_s, unit_s);
    const made = panel({ ...chart, keys, label: `${chart.title} against time` }, draw);
    onDrag(made.area, point, zoom);
    return { ...made, chart };
  });
  const extra = follower?.({ get: () => window_s, set: show });

  function show(from_s, to_s) {
    const kept_s = Math.min(end_s, Math.max(LEAST_WINDOW * end_s, to_s - from_s));
    const start_s = Math.min(end_s - kept_s, Math.max(0, from_s));
    window_s = [start_s, start_s + kept_s];
    point(null);
    for (const each of [...panels, extra]) each?.repaint();
  }

  function zoom(from, to) {
    show(timeAt(from), timeAt(to));
  }

  /** Reads out every chart at a share of the window, and marks the stretch from there to `anchor`. */
  function point(at, anchor) {
    pointed = at;
    clock.textContent = at == null ? "" : `t = ${significant(timeAt(at) / unit_s, 6)} ${symbol}`;
    for (const { chart, readout, cursor } of panels) {
      showCursor(cursor, at, anchor);
      readout.textContent = at == null ? "" : chart.lines.map((line) => valueAt(line, timeAt(at))).join("  /  ");
    }
  }

  const around = (scale) => () => zoom((pointed ?? 0.5) * (1 - scale), (pointed ?? 0.5) * (1 - scale) + scale);
  const step = (share) => () => point(Math.min(1, Math.max(0, pointed == null ? 0.5 : pointed + share)));
  const reset = () => show(0, end_s);
  const keys = { ArrowLeft: step(-KEY_STEP), ArrowRight: step(KEY_STEP), "+": around(0.5), "=": around(0.5), "-": around(2), 0: reset };
  const keydown = (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  const button = (label, name, click) => h("button", { click, "aria-label": name }, label);
  const help = `Time [${symbol}] runs along each chart. Drag across one to zoom; arrow keys read values, and + and − zoom.`;
  const banded = "Where revolutions crowd, a band spans the least and most in each, and the line is the mean.";
  return [
    h(
      "div",
      { class: "buttons tools" },
      button("←", "Earlier", () => zoom(-0.5, 0.5)),
      button("→", "Later", () => zoom(0.5, 1.5)),
      button("+", "Zoom in", around(0.5)),
      button("−", "Zoom out", around(2)),
      button("Reset", null, reset),
    ),
    h("p", { class: "legend" }, legend.map(([tint, name]) => h("span", { class: `key ${tint}` }, name)), clock),
    h("div", { class: "charts", tabindex: 0, role: "group", "aria-label": "Charts", keydown }, extra?.element, panels.map((each) => each.element)),
    h("p", { class: "legend" }, help, " ", banded),
  ];
}
