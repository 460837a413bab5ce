/* Sends requests to the panels in Python. A failed request resolves to {error}, and never throws. */

import { make } from "./dom.js";

const STOPPED = { error: "The workbench has stopped. Your draft can still be downloaded, under More." };
const PROGRESS_MS = 300;

// This script's own address begins with the token, which every request needs.
const post = (request, options) => fetch(new URL(request, import.meta.url), { method: "POST", ...options });

const asJson = (pending) => pending.then((response) => response.json()).catch(() => STOPPED);

export const ask = (request, data = {}) => asJson(post(request, { body: JSON.stringify(data) }));

export function sendFile(request, file, data) {
  const headers = { "X-Arguments": encodeURIComponent(JSON.stringify(data)) };
  return asJson(post(request, { body: file, headers }));
}

/* Send a request, and call show(done, total) with its progress until the response comes. */
export async function askWithProgress(request, data, show) {
  const [panel, job] = request.split("/");
  let isWaiting = true;
  const watch = setInterval(async () => {
    const [done, total] = (await ask(`${panel}/progress`))[job] ?? [];
    if (isWaiting) show(done, total);
  }, PROGRESS_MS);
  const response = await ask(request, data);
  isWaiting = false;
  clearInterval(watch);
  return response;
}

export function saveInBrowser(name, blob) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/* Ask for a file, and have the browser save it. Resolves to the error's text, if there is one. */
export async function download(request, data = {}) {
  document.body.style.cursor = "progress";
  const response = await post(request, { body: JSON.stringify(data) }).catch(() => undefined);
  document.body.style.cursor = "";
  const name = response?.headers.get("X-File");
  if (!name) return response ? (await response.json()).error : STOPPED.error;
  saveInBrowser(decodeURIComponent(name), await response.blob());
}
