// Propellant against duration. Each point can be solved in full.

import { card, h, notes, svg, table } from "./dom.js";
import { downloadsCard } from "./downloads.js";
import { duration, fixed, significant, ticks, timeUnit } from "./format.js";

const [WIDTH, HEIGHT] = [900, 360];
const [LEFT, RIGHT, TOP, BOTTOM] = [76, WIDTH - 16, 12, HEIGHT - 46];

/** Maps the values, with some room on both sides, onto a stretch of pixels. */
function scale(values, fromPixel, toPixel, tickCount) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(0.06 * (most - least), 1e-3 * most) || 1;
  const [low, high] = [least - room, most + room];
  const place = (value) => fromPixel + ((toPixel - fromPixel) * (value - low)) / (high - low);
  return { place, marks: ticks(low, high, tickCount).map(({ value, label }) => [place(value), label]) };
}

function curve(points, solve) {
  const { symbol, unit_s } = timeUnit(points.at(-1).duration_s);
  const x = scale(points.map((point) => point.duration_s / unit_s), LEFT, RIGHT, 10);
  const y = scale(points.map((point) => point.propellant_kg), BOTTOM, TOP, 7);
  const position = (point) => [x.place(point.duration_s / unit_s), y.place(point.propellant_kg)];
  const marker = (point) => {
    const [cx, cy] = position(point);
    const hint = `${duration(point.duration_s)}, ${significant(point.propellant_kg)} kg. Click to solve.`;
    const look = { cx, cy, r: 6, class: point.flown ? "point flown" : "point" };
    return svg("circle", { ...look, click: () => solve(point.request) }, svg("title", {}, hint));
  };
  return svg(
    "svg",
    { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Propellant against duration" },
    x.marks.flatMap(([at, label]) => [
      svg("line", { x1: at, x2: at, y1: TOP, y2: BOTTOM }),
      svg("text", { x: at, y: BOTTOM + 16 }, label),
    ]),
    y.marks.flatMap(([at, label]) => [
      svg("line", { x1: LEFT, x2: RIGHT, y1: at, y2: at }),
      svg("text", { x: LEFT - 8, y: at + 4, class: "end" }, label),
    ]),
    svg("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6 }, `Duration [${symbol}]`),
    svg("text", { transform: `translate(14 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, "Propellant [kg]"),
    svg("polyline", { points: points.map(position).join(" ") }),
    points.map(marker),
  );
}

export function tradeCards({ points, notes: sentences }, path, solve) {
  const rows = points.map((point) => [
    duration(point.duration_s),
    significant(point.propellant_kg),
    significant(point.delta_v_m_s),
    fixed(point.revolutions, 1),
    point.flown ? "flown" : "estimate",
    h("button", { click: () => solve(point.request), "aria-label": `Solve ${duration(point.duration_s)}` }, "Solve"),
  ]);
  const help = "A filled point was flown; a hollow one is an averaged estimate. Click a point to solve it in full.";
  const headings = ["Duration", "Propellant [kg]", "Delta-v [m/s]", "Revolutions", "Basis", "In full"];
  return [
    points.length > 0 && card("Propellant against duration", curve(points, solve), h("p", { class: "legend" }, help)),
    notes(sentences),
    card("Points", h("div", { class: "overflow" }, table(headings, rows))),
    downloadsCard([["Data", [["Trade JSON", `${path}/results`, "trade.json"]]]]),
  ];
}
