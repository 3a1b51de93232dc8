// Where on the orbit the engine fires, revolution by revolution. It shares the zoom of the charts.

import { colour } from "../common/dom.js";
import { ticks } from "../common/format.js";
import { drawGrid, interpolated } from "./chart-drawing.js";
import { onDrag, panel } from "./charts.js";

/** @import { Transfer } from "../common/api.js" */
/** @import { Draw } from "../common/dom.js" */
/** @import { Panel, Zoom } from "./charts.js" */

const LEAST_HEIGHT_PX = 2; // So that an impulse shows.
const LEAST_PARTED_PX = 8;

/** @type {(transfer: Transfer, zoom: Zoom) => Panel} */
export function burnMap({ solution: { trajectory, burns, summary }, readout }, zoom) {
  const { place_name, place_deg, place_edge_deg: edge_deg, shadows_s } = readout;
  /** @param {number} at_s */
  const turnAt = (at_s) => (interpolated(trajectory.time_s, place_deg, at_s) - edge_deg) / 360;
  /** @param {number} turn */
  const timeOf = (turn) => interpolated(place_deg, trajectory.time_s, edge_deg + 360 * turn);
  const layers = {
    flown: [[0, summary.duration_s].map(turnAt)],
    burn: burns.map(({ start_s, end_s }) => [start_s, end_s].map(turnAt)),
    "shadow-veil": shadows_s.map((pass_s) => pass_s.map(turnAt)),
  };
  const quarters = [0, 1, 2, 3, 4]
    .map((quarter) => 90 * (Math.ceil(edge_deg / 90) + quarter))
    .map((angle_deg) => ({ value: angle_deg - edge_deg, label: String((angle_deg + 360) % 360) }))
    .filter(({ value }) => value <= 360);
  const shownTurns = () => [Math.floor(turnAt(zoom.get()[0])), Math.floor(turnAt(zoom.get()[1]) - 1e-9) + 1];

  /** @type {Draw} */
  function draw(context, width, height) {
    const [first, after] = shownTurns();
    // Revolution 1 is the column from 0 to 1.
    const numbers = ticks(first + 1, after + 0.5, width / 70).filter(({ value }) => Number.isInteger(value));
    const marks = { x: numbers.map(({ value }) => ({ value: value - 0.5, label: String(value) })), y: quarters };
    const { x, y } = drawGrid(context, width, height, [first, after], [0, 360], marks);
    const inset = x(1) - x(0) > LEAST_PARTED_PX ? 0.1 : 0;
    for (const [tint, stretches] of Object.entries(layers)) {
      context.fillStyle = colour(tint);
      context.beginPath();
      for (const [start, end] of stretches) {
        for (let turn = Math.max(first, Math.floor(start)); turn < Math.min(after, end); turn++) {
          const [low, high] = [y(360 * Math.max(0, start - turn)), y(360 * Math.min(1, end - turn))];
          const tall = Math.max(LEAST_HEIGHT_PX, low - high);
          context.rect(x(turn + inset), low - tall, x(1 - 2 * inset) - x(0), tall);
        }
      }
      context.fill();
    }
  }

  const title = `Burns by revolution and ${place_name.toLowerCase()} [deg]`;
  const made = panel({ title, label: title, wide: true }, draw);
  /** @param {number} share */
  const turnOf = (share) => shownTurns()[0] + share * (shownTurns()[1] - shownTurns()[0]);
  onDrag(
    made.area,
    (at, anchor) =>
      made.showCursor(at, anchor, [`revolution ${Math.min(shownTurns()[1], Math.floor(turnOf(at ?? 0)) + 1)}`]),
    (from, to) => zoom.set(timeOf(Math.floor(turnOf(from))), timeOf(Math.ceil(turnOf(to)))),
  );
  return made;
}
