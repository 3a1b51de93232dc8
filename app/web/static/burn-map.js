// Where on the orbit the engine fires, revolution by revolution. It shares the zoom of the charts.

import { drawGrid, rowAt } from "./chart-drawing.js";
import { onDrag, panel, showCursor } from "./charts.js";
import { colour } from "./dom.js";
import { ticks } from "./format.js";

const LEAST_HEIGHT_PX = 2; // So that an impulse shows.
const LEAST_PARTED_PX = 8;
const QUARTERS = [0, 90, 180, 270, 360].map((value) => ({ value, label: String(value) }));

/** The value in `to` where `from` has this one, on straight lines between rows. */
export function interpolated(from, to, value) {
  const row = Math.min(rowAt(from, value), from.length - 2);
  const share = Math.min(1, Math.max(0, (value - from[row]) / (from[row + 1] - from[row]) || 0));
  return to[row] + share * (to[row + 1] - to[row]);
}

export function burnMap({ trajectory: { time_s }, burns }, { place_name, place_deg, shadows_s }, window) {
  const turnAt = (at_s) => interpolated(time_s, place_deg, at_s) / 360;
  const inTurns = (stretches) => stretches.map((stretch) => stretch.map(turnAt));
  const layers = [
    ["flown", inTurns([[0, time_s.at(-1)]])],
    ["burn", inTurns(burns.map(({ start_s, end_s }) => [start_s, end_s]))],
    ["shadow-veil", inTurns(shadows_s)],
  ];
  const shownTurns = () => [Math.floor(turnAt(window.get()[0])), Math.floor(turnAt(window.get()[1]) - 1e-9) + 1];

  function draw(context, width, height) {
    const [first, after] = shownTurns();
    // Revolution 1 is the column from 0 to 1.
    const numbers = ticks(first + 1, after + 0.5, width / 70).filter(({ value }) => Number.isInteger(value));
    const marks = { x: numbers.map(({ value }) => ({ value: value - 0.5, label: String(value) })), y: QUARTERS };
    const { x, y } = drawGrid(context, width, height, [first, after], [0, 360], marks);
    const inset = x(1) - x(0) > LEAST_PARTED_PX ? 0.1 : 0;
    for (const [tint, stretches] of layers) {
      context.fillStyle = colour(tint);
      context.beginPath();
      for (const [start, end] of stretches) {
        for (let turn = Math.max(first, Math.floor(start)); turn < Math.min(after, end); turn++) {
          const [low, high] = [y(360 * Math.max(0, start - turn)), y(360 * Math.min(1, end - turn))];
          context.rect(x(turn + inset), Math.min(high, low - LEAST_HEIGHT_PX), x(1 - 2 * inset) - x(0), Math.max(LEAST_HEIGHT_PX, low - high));
        }
      }
      context.fill();
    }
  }

  const title = `Burns by revolution and ${place_name.toLowerCase()} [deg]`;
  const made = panel({ title, label: title, wide: true }, draw);
  const turnOf = (share) => shownTurns()[0] + share * (shownTurns()[1] - shownTurns()[0]);
  const point = (at, anchor) => {
    showCursor(made.cursor, at, anchor);
    made.readout.textContent = at == null ? "" : `revolution ${Math.min(shownTurns()[1], Math.floor(turnOf(at)) + 1)}`;
  };
  const timeOf = (turn) => interpolated(place_deg, time_s, 360 * turn);
  onDrag(made.area, point, (from, to) => window.set(timeOf(Math.floor(turnOf(from))), timeOf(Math.ceil(turnOf(to)))));
  return made;
}
