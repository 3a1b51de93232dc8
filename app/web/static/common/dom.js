// Building blocks of the page. Strings only ever become text nodes, so a job's name cannot become markup.

/**
 * @typedef {Node | string | false | null | undefined} Content Null and false are left out.
 * @typedef {Content | Content[]} Child
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Properties
 * @typedef {(context: CanvasRenderingContext2D, width: number, height: number) => void} Draw
 */

/**
 * Make an element. A property that is a function listens for the event of that name.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Properties} properties
 * @param {Child[]} children
 */
export function h(tag, properties = {}, ...children) {
  return fill(document.createElement(tag), properties, children);
}

/** @type {(tag: keyof SVGElementTagNameMap, properties: Properties, ...children: Child[]) => SVGElement} */
export function svg(tag, properties, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

/** @type {<Made extends Element>(element: Made, properties: Properties, children: Child[]) => Made} */
function fill(element, properties, children) {
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...present(children));
  return element;
}

/** @param {Child[]} children */
export const present = (children) => children.flat().filter((child) => child != null && child !== false);

/**
 * Find an element of index.html, which must be of this class.
 * @type {<Kind extends HTMLElement>(id: string, kind: new () => Kind) => Kind}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new TypeError(`The page has no ${kind.name} #${id}.`);
}

/** @type {(label: string, click: () => unknown, name?: string) => HTMLButtonElement} */
export function button(label, click, name) {
  return h("button", { type: "button", click, "aria-label": name }, label);
}

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/**
 * Make a table that scrolls where it has no room.
 * @type {(headings: Content[], rows: Content[][], className?: string) => HTMLElement}
 */
export function table(headings, rows, className = "") {
  const head = h("tr", {}, ...headings.map((heading) => h("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => h("tr", {}, ...cells.map((cell) => h("td", {}, cell))));
  const grid = h("table", {}, h("thead", {}, head), h("tbody", {}, body));
  grid.style.setProperty("--columns", String(headings.length));
  return h("div", { class: `overflow ${className}`, tabindex: 0 }, grid);
}

/**
 * List terms with their values, leaving out a term that has none.
 * @type {(values: Record<string, Child>, className?: string) => HTMLElement}
 */
export function facts(values, className = "facts") {
  const given = Object.entries(values).filter(([, value]) => value);
  const items = given.map(([term, value]) => h("div", {}, h("dt", {}, term), h("dd", {}, value)));
  return h("dl", { class: className }, items);
}

/** @param {string[]} sentences */
export function notes(sentences) {
  const items = sentences.map((sentence) => h("li", {}, sentence));
  return items.length > 0 && card("Notes", h("ul", {}, items));
}

/** @type {(tint: string, ...label: Child[]) => HTMLElement} */
export const swatch = (tint, ...label) => h("span", { class: `key ${tint}` }, ...label);

export function errorLine(message = "") {
  return h("p", { class: "error", role: "alert", hidden: !message }, message);
}

/**
 * Show a message in an element, or hide the element if there is none.
 * @type {(element: HTMLElement, message: string) => void}
 */
export function say(element, message) {
  if (element.textContent !== message) element.textContent = message; // Or a screen reader would say it again.
  element.hidden = !message;
}

/**
 * Make a listener for keydown that runs the action of each key, and leaves the browser's shortcuts alone.
 * @type {(actions: Record<string, () => unknown>) => (event: KeyboardEvent) => void}
 */
export const onKeys = (actions) => (event) => {
  if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
};

/** @param {string} name */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * Return a function that asks for the canvas to be drawn at the next frame. A resize asks too.
 * @type {(canvas: HTMLCanvasElement, draw: Draw) => () => void}
 */
export function painter(canvas, draw) {
  let waiting = false;
  const paint = () => {
    waiting = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    const context = canvas.getContext("2d");
    if (!width || !context) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = `11px ${getComputedStyle(canvas).fontFamily}`;
    draw(context, width, height);
  };
  const repaint = () => {
    if (!waiting) requestAnimationFrame(paint);
    waiting = true;
  };
  new ResizeObserver(repaint).observe(canvas);
  return repaint;
}
