// The path in three dimensions, projected orthographically onto a canvas.

import { button, colour, h, onKeys, painter, swatch } from "../common/dom.js";
import { MOST_DRAWN_ECCENTRICITY, ticks } from "../common/format.js";
import { cross, dot, scaled, unit } from "../common/vectors.js";
import { rowAt } from "./chart-drawing.js";

/** @import { Solution, State, Trajectory } from "#api" */
/** @import { Vector } from "../common/vectors.js" */
/**
 * @typedef {{azimuth: number, elevation: number}} Angles Of the viewer, in radians.
 * @typedef {Angles & {zoom: number, halfWidth_km: number, halfHeight_km: number}} View
 * @typedef {{toward: Vector, xAxis: Vector, yAxis: Vector, x: (point: Vector) => number, y: (point: Vector) => number}} Camera
 * @typedef {CanvasRenderingContext2D} Context
 */

const HOME = { azimuth: -1.05, elevation: 0.5 };
// Past this many intervals, a turning view draws only some revolutions, and those with straight lines.
const SMOOTH_INTERVALS = 6000;
const SETTLE_MS = 160;
const OPEN_REACH = 2; // Times the path's own.
// A burn shorter than its ring is wide would hide under the path, so it is ringed. More rings than this hide the path.
const RING_RADIUS_PX = 7;
const MOST_RINGS = 24;

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/**
 * Return one turn of the conic through a state. One that is open, or all but, stops at `reach_km` each way.
 * @type {(state: State, reach_km: number) => Vector[]}
 */
function osculatingOrbit({ position_km, velocity_km_s, eccentricity, true_anomaly_deg }, reach_km) {
  const radial = unit(position_km);
  const transverse = cross(unit(cross(position_km, velocity_km_s)), radial);
  const now = (((true_anomaly_deg + 180) % 360) - 180) * (Math.PI / 180);
  const p_km = Math.hypot(...position_km) * (1 + eccentricity * Math.cos(now));
  const widest =
    eccentricity < MOST_DRAWN_ECCENTRICITY ? Math.PI : Math.acos(clamp((p_km / reach_km - 1) / eccentricity, -1, 1));
  return Array.from({ length: 721 }, (_, step) => {
    const anomaly = widest * (step / 360 - 1);
    const [radius_km, angle] = [p_km / (1 + eccentricity * Math.cos(anomaly)), anomaly - now];
    return radial.map((part, axis) => radius_km * (part * Math.cos(angle) + transverse[axis] * Math.sin(angle)));
  });
}

/**
 * Return the revolution that each row belongs to.
 * @param {Vector[]} position_km
 */
function revolutionOfRows(position_km) {
  let swept = 0;
  return position_km.map((point, row) => {
    const before = position_km[Math.max(0, row - 1)];
    swept += Math.atan2(Math.hypot(...cross(before, point)), dot(before, point));
    return Math.floor(swept / (2 * Math.PI));
  });
}

/**
 * Return the positions along each burn.
 * @param {Trajectory} trajectory
 */
function burnArcs({ position_km, throttle }) {
  const arcs = [];
  for (let row = 0; row < position_km.length - 1; row++) {
    if (!(throttle[row] > 0)) continue;
    if (!(throttle[row - 1] > 0)) arcs.push([position_km[row]]);
    arcs[arcs.length - 1].push(position_km[row + 1]);
  }
  return arcs;
}

/**
 * Return the positions along each pass through shadow, with its ends between the rows.
 * @type {(trajectory: Trajectory, shadows_s: number[][]) => Vector[][]}
 */
function shadowArcs({ time_s, position_km }, shadows_s) {
  /** @param {number} moment_s */
  const at = (moment_s) => {
    const row = Math.min(rowAt(time_s, moment_s), time_s.length - 2);
    const share = (moment_s - time_s[row]) / (time_s[row + 1] - time_s[row]);
    return position_km[row].map((part, axis) => part + share * (position_km[row + 1][axis] - part));
  };
  /** @type {(from_s: number, to_s: number) => Vector[]} */
  const inside = (from_s, to_s) => position_km.slice(rowAt(time_s, from_s) + 1, rowAt(time_s, to_s) + 1);
  return shadows_s.map(([from_s, to_s]) => [at(from_s), ...inside(from_s, to_s), at(to_s)]);
}

/**
 * Return unit vectors toward the viewer, to the right of the canvas and down it.
 * @param {Angles} angles
 */
function viewAxes({ azimuth, elevation }) {
  const toward = [...scaled([Math.cos(azimuth), Math.sin(azimuth)], Math.cos(elevation)), Math.sin(elevation)];
  const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
  return { toward, right, down: cross(right, toward) };
}

class Scene {
  /**
   * @param {Solution} solution
   * @param {number[][]} shadows_s
   */
  constructor({ trajectory, initial_state, final_state, request, summary, target_path }, shadows_s) {
    this.shadows = shadowArcs(trajectory, shadows_s);
    this.trajectory = trajectory;
    this.revolution = revolutionOfRows(trajectory.position_km);
    this.burns = burnArcs(trajectory);
    this.radius_km = request.body?.radius_km ?? 0;
    const reach_km =
      OPEN_REACH * trajectory.position_km.reduce((most, point) => Math.max(most, Math.hypot(...point)), 0);
    this.orbits = { initial: osculatingOrbit(initial_state, reach_km), final: osculatingOrbit(final_state, reach_km) };
    this.target = target_path?.position_km ?? [];
    /** @type {Record<string, Vector>} */
    this.ends = { initial: initial_state.position_km, final: final_state.position_km };
    if (target_path) this.ends.target = this.target[0];
    this.lineWidth = clamp(5 / Math.sqrt(summary.revolutions + 1), 0.2, 1.5);

    const points = [...trajectory.position_km, ...this.orbits.initial, ...this.orbits.final, ...this.target];
    this.points = points;
    /** @type {(axis: number, pick: typeof Math.min) => number} */
    const bound = (axis, pick) => points.reduce((most, point) => pick(most, point[axis]), 0);
    this.centre_km = [0, 1, 2].map((axis) => (bound(axis, Math.min) + bound(axis, Math.max)) / 2);
    /** @param {Vector} point */
    const distance_km = (point) => Math.hypot(...point.map((part, axis) => part - this.centre_km[axis]));
    this.reach_km = points.reduce((most, point) => Math.max(most, distance_km(point)), 0);
  }

  /**
   * Return the view from these angles that just holds the path and the body. Turning it keeps its scale.
   * @type {(angles: Angles) => View}
   */
  framed(angles) {
    const { right, down } = viewAxes(angles);
    const [halfWidth_km, halfHeight_km] = [right, down].map((axis) => {
      const middle_km = dot(this.centre_km, axis);
      /** @type {(most: number, point: Vector) => number} */
      const widen = (most, point) => Math.max(most, Math.abs(dot(point, axis) - middle_km));
      return this.points.reduce(widen, this.radius_km + Math.abs(middle_km));
    });
    return { ...angles, zoom: 1, halfWidth_km, halfHeight_km };
  }

  /** @type {(context: Context, width: number, height: number, view: View, isMoving: boolean) => void} */
  draw(context, width, height, view, isMoving) {
    const { zoom, halfWidth_km, halfHeight_km } = view;
    const { toward, right, down } = viewAxes(view);
    const pixelsPerKm = 0.45 * zoom * Math.min(width / halfWidth_km, height / halfHeight_km);
    const focus_km = scaled(this.centre_km, Math.min(1, 1 / zoom ** 2)); // Zooming in closes on the body.
    const [xAxis, yAxis] = [scaled(right, pixelsPerKm), scaled(down, pixelsPerKm)];
    const [x0, y0] = [width / 2 - dot(focus_km, xAxis), height / 2 - dot(focus_km, yAxis)];
    /** @type {Camera} */
    const camera = { toward, xAxis, yAxis, x: (p) => x0 + dot(p, xAxis), y: (p) => y0 + dot(p, yAxis) };

    this.#drawEquator(context, camera, height, zoom);
    this.#drawHalf(context, camera, false, isMoving);
    context.fillStyle = colour("body");
    context.beginPath();
    context.arc(x0, y0, Math.max(3, this.radius_km * pixelsPerKm), 0, 2 * Math.PI);
    context.fill();
    this.#drawHalf(context, camera, true, isMoving);
    this.#drawEnds(context, camera);
    if (this.burns.length <= MOST_RINGS) this.#ringShortBurns(context, camera);
    drawTriad(context, width - 40, height - 36, right, down);
  }

  /**
   * Draw rings in the x-y plane, which give the scale and show the tilt of the path.
   * @type {(context: Context, camera: Camera, height: number, zoom: number) => void}
   */
  #drawEquator(context, { x, y }, height, zoom) {
    const rings = ticks(0, (this.reach_km + Math.hypot(...this.centre_km)) / Math.max(1, zoom), 5).slice(1);
    context.strokeStyle = colour("grid");
    for (const { value: radius_km } of rings) {
      context.beginPath();
      for (let step = 0; step <= 96; step++) {
        const point = scaled([Math.cos((step * Math.PI) / 48), Math.sin((step * Math.PI) / 48), 0], radius_km);
        context.lineTo(x(point), y(point));
      }
      context.stroke();
    }
    context.fillStyle = colour("muted");
    context.fillText(`Rings in the x-y plane, ${rings[0].label} km apart`, 2, height - 6);
  }

  /**
   * Draw what lies nearer than the body's centre, or what lies beyond it.
   * @type {(context: Context, camera: Camera, near: boolean, isMoving: boolean) => void}
   */
  #drawHalf(context, camera, near, isMoving) {
    const { position_km, throttle } = this.trajectory;
    const intervals = position_km.length - 1;
    const stride = isMoving ? Math.ceil(intervals / SMOOTH_INTERVALS) : 1;
    /** @param {Vector} point */
    const isInHalf = (point) => dot(point, camera.toward) >= 0 === near;
    context.strokeStyle = colour("shadow");
    context.lineWidth = 5 * this.lineWidth;
    for (const arc of this.shadows.filter((_, pass) => pass % stride === 0)) {
      strokeRuns(context, camera, arc, (row) => isInHalf(arc[row]));
    }
    context.strokeStyle = colour("target");
    context.lineWidth = Math.min(1 / devicePixelRatio, this.lineWidth);
    strokeRuns(
      context,
      camera,
      this.target,
      (row) => this.revolution[row] % stride === 0 && isInHalf(this.target[row]),
    );
    for (const burning of [false, true]) {
      context.strokeStyle = colour(burning ? "burn" : "coast");
      // A canvas strokes lines of at most a device pixel many times faster than wider ones.
      const widest = intervals > SMOOTH_INTERVALS ? 1 / devicePixelRatio : 2.5;
      context.lineWidth = Math.min(widest, this.lineWidth * Math.sqrt(stride) * (burning ? 1.8 : 0.9));
      /** @param {number} row */
      const isShown = (row) =>
        this.revolution[row] % stride === 0 && throttle[row] > 0 === burning && isInHalf(position_km[row]);
      strokeRuns(context, camera, position_km, isShown, stride > 1 ? null : this.trajectory);
    }
    context.lineWidth = 1;
    context.setLineDash([5, 4]);
    for (const [name, points] of Object.entries(this.orbits)) {
      context.strokeStyle = colour(name);
      strokeRuns(context, camera, points, (row) => isInHalf(points[row]));
    }
    context.setLineDash([]);
  }

  /** @type {(context: Context, camera: Camera) => void} */
  #ringShortBurns(context, { x, y }) {
    context.strokeStyle = colour("burn");
    context.lineWidth = 2;
    for (const arc of this.burns) {
      const middle = arc[arc.length >> 1];
      if (arc.some((point) => Math.hypot(x(point) - x(middle), y(point) - y(middle)) > 2 * RING_RADIUS_PX)) continue;
      context.beginPath();
      context.arc(x(middle), y(middle), RING_RADIUS_PX, 0, 2 * Math.PI);
      context.stroke();
    }
    context.lineWidth = 1;
  }

  /** @type {(context: Context, camera: Camera) => void} */
  #drawEnds(context, { x, y }) {
    for (const [name, point] of Object.entries(this.ends)) {
      context.fillStyle = colour(name);
      context.beginPath();
      context.arc(x(point), y(point), 4, 0, 2 * Math.PI);
      context.fill();
    }
  }
}

/**
 * Stroke each run of shown intervals; given the rates, as the cubics that match the velocity at both ends.
 * @type {(context: Context, camera: Camera, points: Vector[], isShown: (row: number) => boolean, rates?: Trajectory | null) => void}
 */
function strokeRuns(context, { x, y, xAxis, yAxis }, points, isShown, rates) {
  for (let row = 0; row < points.length - 1; row++) {
    if (!isShown(row)) continue;
    context.beginPath();
    context.moveTo(x(points[row]), y(points[row]));
    for (; row < points.length - 1 && isShown(row); row++) {
      const [from, to] = [points[row], points[row + 1]];
      if (!rates) {
        context.lineTo(x(to), y(to));
        continue;
      }
      const third_s = (rates.time_s[row + 1] - rates.time_s[row]) / 3;
      /** @type {(point: Vector, velocity: Vector, span_s: number) => [number, number]} */
      const handle = (point, velocity, span_s) => [
        x(point) + span_s * dot(velocity, xAxis),
        y(point) + span_s * dot(velocity, yAxis),
      ];
      const [leaving, arriving] = [rates.velocity_km_s[row], rates.velocity_km_s[row + 1]];
      context.bezierCurveTo(...handle(from, leaving, third_s), ...handle(to, arriving, -third_s), x(to), y(to));
    }
    context.stroke();
  }
}

/** @type {(context: Context, x: number, y: number, right: Vector, down: Vector) => void} */
function drawTriad(context, x, y, right, down) {
  context.strokeStyle = context.fillStyle = colour("muted");
  context.textAlign = "center";
  context.textBaseline = "middle";
  [..."xyz"].forEach((letter, axis) => {
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x + 22 * right[axis], y + 22 * down[axis]);
    context.stroke();
    context.fillText(letter, x + 30 * right[axis], y + 30 * down[axis]);
  });
}

/** @type {(solution: Solution, shadows_s: number[][]) => HTMLElement[]} */
export function orbitView(solution, shadows_s) {
  const scene = new Scene(solution, shadows_s);
  const view = scene.framed(HOME);
  const help = "Drag or arrow keys turn; + and − zoom; 0 resets.";
  const canvas = h("canvas", { class: "orbit", tabindex: 0, role: "img", "aria-label": `The path in 3-D. ${help}` });
  let settling = 0; // The timer that ends a move.
  const repaint = painter(canvas, (context, width, height) => scene.draw(context, width, height, view, settling > 0));

  /** @type {(azimuth: number, elevation: number, zoom?: number) => void} */
  function move(azimuth, elevation, zoom = 1) {
    view.azimuth += azimuth;
    view.elevation = clamp(view.elevation + elevation, -Math.PI / 2, Math.PI / 2);
    view.zoom = clamp(view.zoom * zoom, 0.25, 60);
    clearTimeout(settling);
    settling = setTimeout(() => {
      settling = 0;
      repaint();
    }, SETTLE_MS);
    repaint();
  }
  /** @param {Angles} angles */
  const look = (angles) => {
    Object.assign(view, scene.framed(angles));
    repaint();
  };
  const keys = {
    ArrowLeft: () => move(0.1, 0),
    ArrowRight: () => move(-0.1, 0),
    ArrowUp: () => move(0, -0.1),
    ArrowDown: () => move(0, 0.1),
    "+": () => move(0, 0, 1.25),
    "=": () => move(0, 0, 1.25),
    "-": () => move(0, 0, 0.8),
    0: () => look(HOME),
  };
  let pointer = { clientX: 0, clientY: 0 };
  canvas.addEventListener("keydown", onKeys(keys));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointer = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    move((pointer.clientX - event.clientX) / 150, (event.clientY - pointer.clientY) / 150);
    pointer = event;
  });
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return; // Until it is clicked, the wheel scrolls the page.
    event.preventDefault();
    move(0, 0, event.deltaY < 0 ? 1.12 : 1 / 1.12);
  });

  const tools = h(
    "div",
    { class: "buttons tools" },
    button("Top", () => look({ azimuth: -Math.PI / 2, elevation: Math.PI / 2 })),
    button("Side", () => look({ azimuth: 0, elevation: 0 })),
    button("+", keys["+"], "Zoom in"),
    button("−", keys["-"], "Zoom out"),
    button("Reset", keys[0]),
  );
  const legend = Object.entries({ burn: "Burn", coast: "Coast", initial: "Start", final: "Arrival" });
  if (shadows_s.length) legend.push(["shadow block", "Shadow"]);
  if (solution.target_path) legend.push(["target", "Target"]);
  const swatches = legend.map(([name, label]) => swatch(name, label));
  return [tools, canvas, h("p", { class: "legend" }, swatches, h("span", { class: "help" }, help))];
}
