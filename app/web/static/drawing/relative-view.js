// The path to a meeting as seen from the target: height above it against distance ahead of it, along its orbit.

import { button, colour, h, onKeys, painter, swatch } from "../common/dom.js";
import { duration, significant } from "../common/format.js";
import { drawGrid, paddedRange } from "./chart-drawing.js";

/** @import { Solution } from "#api" */
/** @import { Draw } from "../common/dom.js" */
/** @import { RelativeMotion } from "../results/relative-motion.js" */

const ZOOM = 4; // By which each step cuts the range that is shown.
const LEAST_SPAN_KM = 1e-3;
const MARKER_RADIUS_PX = 5;

/** @type {(solution: Solution, motion: RelativeMotion) => HTMLElement[]} */
export function relativeView({ trajectory, summary }, { above_km, ahead_km, range_km }) {
  const last = range_km.length - 1;
  /** The first row that is shown at each step of the zoom so far. */
  const firsts = [0];
  const first = () => firsts[firsts.length - 1];
  const farthest_km = () => range_km.slice(first()).reduce((most, km) => Math.max(most, km));

  /** @type {Draw} */
  function draw(context, width, height) {
    const [across, up] = [ahead_km, above_km].map((column) =>
      paddedRange([0, ...column.slice(first())], LEAST_SPAN_KM),
    );
    const { x, y } = drawGrid(context, width, height, across, up);
    context.lineJoin = context.lineCap = "round";
    for (const isBurn of [false, true]) {
      context.beginPath();
      for (let row = first(); row < last; row++) {
        if (trajectory.throttle[row] > 0 !== isBurn) continue;
        context.moveTo(x(ahead_km[row]), y(above_km[row]));
        context.lineTo(x(ahead_km[row + 1]), y(above_km[row + 1]));
      }
      context.strokeStyle = colour(isBurn ? "burn" : "coast");
      context.lineWidth = isBurn ? 4 : 1.5;
      context.stroke();
    }
    context.lineWidth = 2;
    context.strokeStyle = colour("target");
    context.beginPath();
    context.arc(x(0), y(0), MARKER_RADIUS_PX, 0, 2 * Math.PI);
    context.stroke();
  }

  const caption = h("output");
  const show = () => {
    const shown_s = summary.duration_s - trajectory.time_s[first()];
    caption.textContent = `${first() ? "The last" : "All"} ${duration(shown_s)}, within ${significant(farthest_km(), 3)} km`;
    repaint();
  };
  const zoomIn = () => {
    const reach_km = farthest_km() / ZOOM;
    const row = Math.max(
      first() + 1,
      range_km.findLastIndex((km) => km > reach_km),
    );
    if (row < last) firsts.push(row);
    show();
  };
  /** @param {number} steps */
  const keep = (steps) => {
    firsts.length = Math.max(1, steps);
    show();
  };
  const keys = { "+": zoomIn, "=": zoomIn, "-": () => keep(firsts.length - 1), 0: () => keep(1) };
  const label = "Above the target [km], against ahead of it [km]";
  const canvas = h("canvas", {
    class: "relative",
    tabindex: 0,
    role: "img",
    "aria-label": label,
    keydown: onKeys(keys),
  });
  const repaint = painter(canvas, draw);
  show();
  const tools = [button("+", zoomIn, "Closer"), button("−", keys["-"], "Farther"), button("Reset", keys[0])];
  return [
    h("div", { class: "buttons tools" }, tools),
    h("figure", {}, h("figcaption", {}, label), canvas),
    h("p", { class: "legend" }, swatch("burn", "Burn"), swatch("coast", "Coast"), swatch("target", "Target"), caption),
  ];
}
