// Buttons that save a job's files.

import { download } from "../common/api.js";
import { button, card, errorLine, h, say } from "../common/dom.js";

/** @param {Record<string, Record<string, string>>} groups For each row's title, the route of each file by its label. */
export function downloadsCard(groups) {
  const trouble = errorLine();
  /** @param {[string, string]} file */
  const saver = ([label, path]) => {
    const pressed = button(label, async () => {
      if (pressed.ariaBusy) return;
      say(trouble, "");
      pressed.ariaBusy = "true";
      await download(path).catch((error) => say(trouble, error.message));
      pressed.ariaBusy = null;
    });
    return pressed;
  };
  const rows = Object.entries(groups).map(([title, files]) =>
    h(
      "div",
      { class: "buttons", role: "group", "aria-label": title },
      h("span", {}, title),
      Object.entries(files).map(saver),
    ),
  );
  return card("Downloads", h("div", { class: "downloads" }, rows), trouble);
}
