// Building blocks of the page. Strings only ever become text nodes, so a job's name cannot become markup.

/** An element. A property that is a function listens for that event; null and false are left out. */
export function h(tag, properties = {}, ...children) {
  return fill(document.createElement(tag), properties, children);
}

export function svg(tag, properties = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

function fill(element, properties, children) {
  const given = (value) => value != null && value !== false;
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (given(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(given));
  return element;
}

export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

export function table(headings, rows, className = "numbers") {
  const head = h("thead", {}, h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading))));
  return h("table", { class: className }, head, h("tbody", {}, rows.map(tableRow)));
}

export function tableRow(cells) {
  return h("tr", {}, cells.map((cell) => h("td", {}, cell)));
}

/** Pairs of a term and its value. */
export function facts(pairs, className = "facts") {
  const items = pairs.map(([term, ...value]) => h("div", {}, h("dt", {}, term), h("dd", {}, ...value)));
  return h("dl", { class: className }, items);
}

export function notes(sentences) {
  return sentences.length > 0 && card("Notes", h("ul", {}, sentences.map((sentence) => h("li", {}, sentence))));
}

export function errorLine(message = "") {
  return h("p", { class: "error", role: "alert", hidden: !message }, message);
}

/** Shows a message in an element, or hides the element if there is none. */
export function say(element, message) {
  element.textContent = message;
  element.hidden = !message;
}

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Returns a function that asks for `draw(context, width, height)` at the next frame. A resize asks too. */
export function painter(canvas, draw) {
  let waiting = false;
  const paint = () => {
    waiting = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const context = canvas.getContext("2d");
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
