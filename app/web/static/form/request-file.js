// The request as a file: read in any form that the service accepts, and saved as JSON.

import { check, save } from "../common/api.js";
import { structureIn } from "./typing.js";

/** @import { Draft } from "../common/api.js" */

const STEM_CHARACTERS = 60;

/**
 * Have the service read a request, or the request in a saved solution or trade.
 * @param {File} file
 */
export async function checkFile(file) {
  /** @type {Draft | undefined} */
  const saved = structureIn(await file.text());
  return check(saved?.schema_version && saved.request ? JSON.stringify(saved.request) : file, true);
}

/** @type {(text: string, name: unknown) => void} */
export function saveRequest(text, name) {
  const words = String(name ?? "")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? ["transfer"];
  const file = new Blob([`${text.trimEnd()}\n`], { type: "application/json" });
  save(file, `${words.join("-").slice(0, STEM_CHARACTERS)}-request.json`);
}
