// The burn tables, as the service words them for a report.

import { card, h, table } from "../common/dom.js";

/** @import { Table } from "#api" */

const MOST_JOINED_COLUMNS = 10; // that fit beside the form on a laptop's screen

/** @param {Table[]} tables */
export function burnsCard(tables) {
  if (!tables.length) return card("Burns", h("p", {}, "None: the spacecraft reaches its target without thrust."));
  const [timing, effect] = tables;
  const joined = {
    headings: [...timing.headings, ...effect.headings.slice(1)],
    rows: timing.rows.map((cells, row) => [...cells, ...effect.rows[row].slice(1)]),
  };
  const shown = joined.headings.length <= MOST_JOINED_COLUMNS ? [joined] : tables;
  return card(
    "Burns",
    shown.map(({ headings, rows }) => table(headings, rows, "tall")),
  );
}
