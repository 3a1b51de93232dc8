// The request as a file: read in any form that the service accepts, and saved as plain JSON.

import { call, save } from "./api.js";

const STEM_CHARACTERS = 60;

/** A saved solution or trade gives its request. Throws the service's `Problem` for a file that it cannot read. */
export async function loadRequest(file) {
  const saved = await plainJson(file);
  if (saved?.schema_version && saved.request) return saved.request;
  return (await call("v1/requests", { method: "POST", body: file })).json();
}

/** Undefined unless the file is JSON as it stands. */
export async function plainJson(file) {
  try {
    return JSON.parse(await file.text());
  } catch {
    return undefined;
  }
}

export function saveRequest(request) {
  const words = (request.name ?? "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["transfer"];
  const text = `${JSON.stringify(request, null, 2)}\n`;
  save(new Blob([text], { type: "application/json" }), `${words.join("-").slice(0, STEM_CHARACTERS)}-request.json`);
}
