// Charts against time that share one cursor and one zoom.

import { button, h, onKeys, painter, present, swatch } from "../common/dom.js";
import { moment, significant, timeUnit } from "../common/format.js";
import { drawChart, MARGIN, valueAt } from "./chart-drawing.js";

/** @import { Content, Draw } from "../common/dom.js" */
/** @import { Chart, Shades } from "./chart-drawing.js" */
/**
 * @typedef {(at: number | null, anchor?: number) => void} Point A place across a chart, and where a drag began; from 0 to 1.
 * @typedef {{get: () => number[], set: (from_s: number, to_s: number) => void}} Zoom The window of time on show.
 * @typedef {ReturnType<typeof panel>} Panel
 */

const LEAST_WINDOW = 1e-6; // Of the whole duration.
const KEY_STEP = 0.01; // Of the window.
const LEAST_DRAG = 0.01; // Of the window; less is a click.

/**
 * Make a canvas with its caption, and over its plot an `area` for the pointer.
 * @param {{title: string, label: string, wide?: boolean}} look
 * @param {Draw} draw
 */
export function panel({ title, label, wide }, draw) {
  const canvas = h("canvas", { role: "img", "aria-label": label });
  const cursor = h("div", { class: "cursor", hidden: true });
  const values = h("output", { class: "values", "aria-live": "off", hidden: true });
  const area = h("div", { class: "area" }, cursor, values);
  for (const [side, pixels] of Object.entries(MARGIN)) area.style.setProperty(side, `${pixels}px`);
  const element = h(
    "figure",
    { class: wide && "wide" },
    h("figcaption", {}, title),
    h("div", { class: "chart" }, canvas, area),
  );

  /** @type {(at: number | null, anchor: number | undefined, readings: Content[]) => void} */
  function showCursor(at, anchor, readings) {
    cursor.hidden = values.hidden = at == null;
    if (at == null) return;
    cursor.style.left = `${100 * Math.min(at, anchor ?? at)}%`;
    cursor.style.width = `${100 * Math.abs(at - (anchor ?? at))}%`;
    values.classList.toggle("left", at > 0.5);
    values.replaceChildren(...present(readings));
  }
  return { element, area, showCursor, repaint: painter(canvas, draw) };
}

/**
 * Call `point` as the pointer moves over an area, and `zoom` for a drag across it.
 * @type {(area: HTMLElement, point: Point, zoom: (from: number, to: number) => void) => void}
 */
export function onDrag(area, point, zoom) {
  /** @param {PointerEvent} event */
  const shareOf = ({ clientX }) => {
    const { left, width } = area.getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left) / width));
  };
  /** @type {number | undefined} */
  let anchor;
  area.addEventListener("pointerdown", (event) => {
    area.setPointerCapture(event.pointerId);
    anchor = shareOf(event);
    point(anchor);
  });
  area.addEventListener("pointermove", (event) => point(shareOf(event), anchor));
  area.addEventListener("pointerup", (event) => {
    const at = shareOf(event);
    if (anchor != null && Math.abs(at - anchor) > LEAST_DRAG) zoom(Math.min(anchor, at), Math.max(anchor, at));
  });
  area.addEventListener("lostpointercapture", () => {
    anchor = undefined;
  });
  // A finger leaves as soon as it lifts, and its reading should stay.
  area.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || point(null));
}

/**
 * @param {Chart[]} charts
 * @param {number} end_s
 * @param {object} options
 * @param {Content[]} options.legend
 * @param {string | null} [options.epoch] The date of time 0.
 * @param {Shades} [options.shades]
 * @param {(zoom: Zoom) => Panel} [options.follower] Makes one more panel, which shares the zoom.
 */
export function timeCharts(charts, end_s, { legend, epoch, shades = {}, follower }) {
  const { symbol, unit_s } = timeUnit(end_s);
  let window_s = [0, end_s];
  /** @type {number | null} */
  let pointed = null;
  /** @param {number} share */
  const timeAt = (share) => window_s[0] + share * (window_s[1] - window_s[0]);
  const clock = h("output", { "aria-live": "off" });
  const panels = charts.map((chart) => {
    const made = panel({ ...chart, label: `${chart.title} against time` }, (context, width, height) =>
      drawChart(context, width, height, chart, shades, window_s, unit_s),
    );
    onDrag(made.area, point, zoom);
    return { ...made, chart };
  });
  const extra = follower?.({ get: () => window_s, set: show });

  /** @type {Zoom["set"]} */
  function show(from_s, to_s) {
    const kept_s = Math.min(end_s, Math.max(LEAST_WINDOW * end_s, to_s - from_s));
    const start_s = Math.min(end_s - kept_s, Math.max(0, from_s));
    window_s = [start_s, start_s + kept_s];
    point(null);
    for (const each of [...panels, extra]) each?.repaint();
  }

  /** @type {(from: number, to: number) => void} */
  function zoom(from, to) {
    show(timeAt(from), timeAt(to));
  }

  /** @type {Point} */
  function point(at, anchor) {
    pointed = at;
    const time_s = timeAt(at ?? 0);
    const times = [`t = ${significant(time_s / unit_s, 6)} ${symbol}`, epoch && moment(epoch, time_s)];
    clock.textContent = at == null ? "" : times.filter(Boolean).join(" · ");
    for (const { chart, showCursor } of panels) {
      showCursor(
        at,
        anchor,
        chart.lines.map((line) => swatch(line.tint, valueAt(line, time_s))),
      );
    }
  }

  /** @param {number} scale */
  const around = (scale) => () => zoom((pointed ?? 0.5) * (1 - scale), (pointed ?? 0.5) * (1 - scale) + scale);
  /** @param {number} share */
  const step = (share) => () => point(Math.min(1, Math.max(0, pointed == null ? 0.5 : pointed + share)));
  const reset = () => show(0, end_s);
  const keydown = onKeys({
    ArrowLeft: step(-KEY_STEP),
    ArrowRight: step(KEY_STEP),
    "+": around(0.5),
    "=": around(0.5),
    "-": around(2),
    0: reset,
  });
  const help = `Time [${symbol}] runs along each chart. Drag across one to zoom; arrow keys read values, and + and − zoom.`;
  const banded = "Where revolutions crowd, a band spans the least and most in each, and the line is the mean.";
  const figures = [extra, ...panels].map((each) => each?.element);
  return [
    h(
      "div",
      { class: "buttons tools" },
      button("←", () => zoom(-0.5, 0.5), "Earlier"),
      button("→", () => zoom(0.5, 1.5), "Later"),
      button("+", around(0.5), "Zoom in"),
      button("−", around(2), "Zoom out"),
      button("Reset", reset),
    ),
    h("p", { class: "legend pinned" }, legend, clock),
    h("div", { class: "charts", tabindex: 0, role: "group", "aria-label": "Charts", keydown }, figures),
    h("p", { class: "legend" }, help, " ", banded),
  ];
}
