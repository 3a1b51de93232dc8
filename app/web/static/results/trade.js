// Propellant against duration. Each point can be solved in full.

import { button, card, h, notes, svg, table } from "../common/dom.js";
import { duration, fixed, significant, ticks, timeUnit } from "../common/format.js";
import { downloadsCard } from "./downloads.js";

/** @import { Trade, TradePoint } from "#api" */
/** @import { Draft } from "../common/api.js" */
/** @import { Content } from "../common/dom.js" */

const [NARROWEST, WIDEST, HEIGHT] = [320, 900, 360];
const [LEFT, TOP, BOTTOM] = [76, 12, HEIGHT - 46];

/**
 * Map the values, with some room on both sides, onto a stretch of pixels.
 * @param {number[]} values
 * @param {number} fromPixel
 * @param {number} toPixel
 * @param {number} tickCount
 */
function scale(values, fromPixel, toPixel, tickCount) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(0.06 * (most - least), 1e-3 * most) || 1;
  const [low, high] = [least - room, most + room];
  /** @param {number} value */
  const place = (value) => fromPixel + ((toPixel - fromPixel) * (value - low)) / (high - low);
  return { place, marks: ticks(low, high, tickCount).map(({ value, label }) => ({ at: place(value), label })) };
}

/**
 * Draw propellant against duration.
 * @template {Pick<TradePoint, "duration_s" | "propellant_kg" | "flown">} Point
 * @param {{points: Point[], tint: string}[]} series
 * @param {(point: Point) => void} [solve] Called for a click on a point.
 */
export function curves(series, solve) {
  const all = series.flatMap(({ points }) => points);
  const { symbol, unit_s } = timeUnit(Math.max(...all.map((point) => point.duration_s)));
  const width = Math.min(WIDEST, Math.max(NARROWEST, innerWidth - 60)); // So that its text keeps its size on a phone.
  const right = width - 16;
  const x = scale(
    all.map((point) => point.duration_s / unit_s),
    LEFT,
    right,
    width / 90,
  );
  const y = scale(
    all.map((point) => point.propellant_kg),
    BOTTOM,
    TOP,
    7,
  );
  /** @param {Point} point */
  const position = (point) => [x.place(point.duration_s / unit_s), y.place(point.propellant_kg)];
  /** @param {Point} point */
  const marker = (point) => {
    const [cx, cy] = position(point);
    const hint = `${duration(point.duration_s)}, ${significant(point.propellant_kg)} kg${solve ? ". Click to solve." : ""}`;
    const look = { cx, cy, r: 6, class: point.flown ? "point flown" : "point" };
    return svg("circle", { ...look, click: solve && (() => solve(point)) }, svg("title", {}, hint));
  };
  /** @param {(typeof series)[number]} one */
  const line = ({ points, tint }) =>
    svg("g", { class: tint }, svg("polyline", { points: points.map(position).join(" ") }), points.map(marker));
  return svg(
    "svg",
    { class: "curve", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Propellant against duration" },
    x.marks.flatMap(({ at, label }) => [
      svg("line", { x1: at, x2: at, y1: TOP, y2: BOTTOM }),
      svg("text", { x: at, y: BOTTOM + 16 }, label),
    ]),
    y.marks.flatMap(({ at, label }) => [
      svg("line", { x1: LEFT, x2: right, y1: at, y2: at }),
      svg("text", { x: LEFT - 8, y: at + 4, class: "end" }, label),
    ]),
    svg("text", { x: (LEFT + right) / 2, y: HEIGHT - 6 }, `Duration [${symbol}]`),
    svg("text", { transform: `translate(14 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, "Propellant [kg]"),
    series.map(line),
  );
}

/**
 * Return the trade's request as it was typed, with the point's name and limit. The point's own has every default.
 * @type {(trade: Draft, point: TradePoint) => Draft}
 */
export function pointRequest({ durations_s, objective, ...typed }, { request: { name, limits } }) {
  return {
    ...typed,
    name,
    limits: { ...typed.limits, duration_s: limits?.duration_s, max_duration_s: limits?.max_duration_s },
  };
}

/** @type {(trade: Trade, path: string, solve: (point: TradePoint) => void) => Content[]} */
export function tradeCards({ points, notes: sentences }, path, solve) {
  const rows = points.map((point) => [
    duration(point.duration_s),
    duration(point.limit_s ?? point.duration_s),
    significant(point.propellant_kg),
    significant(point.delta_v_m_s),
    fixed(point.revolutions, 1),
    point.flown ? "flown" : "estimate",
    button("Solve", () => solve(point), `Solve within ${duration(point.limit_s ?? point.duration_s)}`),
  ]);
  const help = "A filled point was flown; a hollow one is an averaged estimate. Click a point to solve it in full.";
  const headings = ["Duration", "Allowed", "Propellant [kg]", "Delta-v [m/s]", "Revolutions", "Basis", "In full"];
  return [
    points.length > 0 &&
      card(
        "Propellant against duration",
        curves([{ points, tint: "coast" }], solve),
        h("p", { class: "legend" }, help),
      ),
    notes(sentences),
    card("Points", table(headings, rows)),
    downloadsCard({
      Data: { "Trade JSON": `${path}/results`, "Trade CSV": `${path}/results?format=csv` },
      Plot: { PNG: `${path}/plots/trade.png`, SVG: `${path}/plots/trade.svg` },
    }),
  ];
}
