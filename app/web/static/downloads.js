// Buttons that save a job's files.

import { download } from "./api.js";
import { card, errorLine, h, say } from "./dom.js";

/** A card with a row for each `[title, files]`. A file is `[label, path]`. */
export function downloadsCard(groups) {
  const trouble = errorLine();
  const button = ([label, path]) => {
    const save = async ({ currentTarget: pressed }) => {
      say(trouble, "");
      pressed.setAttribute("aria-busy", "true");
      await download(path).catch((error) => say(trouble, error.message));
      pressed.removeAttribute("aria-busy");
    };
    return h("button", { click: save }, label);
  };
  const row = ([title, files]) =>
    h("div", { class: "buttons", role: "group", "aria-label": title }, h("span", {}, title), files.map(button));
  return card("Downloads", h("div", { class: "downloads" }, groups.map(row)), trouble);
}
