/* The form that fetches days, with its progress and a way to cancel. */

import { $, counted, make, showProgress } from "../dom.js";
import { showError } from "../help.js";
import { ask, askWithProgress } from "../server.js";
import { describeData } from "./data.js";

const isoDay = (year, month, day) => new Date(Date.UTC(year, month, day)).toISOString().slice(0, 10);

/* Return the usual ranges of days by name. A winter runs from November to March. */
function usualRanges(now) {
  const [year, month, day] = [now.getFullYear(), now.getMonth(), now.getDate()];
  const winterEnded = month >= 3 ? year : year - 1;
  return {
    "Last week": [isoDay(year, month, day - 7), isoDay(year, month, day - 1)],
    "Last month": [isoDay(year, month - 1, 1), isoDay(year, month, 0)],
    "Last winter": [isoDay(winterEnded - 1, 10, 1), isoDay(winterEnded, 2, 31)],
    "Last year": [isoDay(year - 1, 0, 1), isoDay(year - 1, 11, 31)],
  };
}

function chooseRange([start, end]) {
  $("fetch-start").value = start;
  $("fetch-end").value = end;
}

let isCancelled = false;

async function fetchDays() {
  const [start, end] = [$("fetch-start").value, $("fetch-end").value];
  isCancelled = false;
  $("fetch-message").replaceChildren();
  $("fetch-fields").disabled = true;
  $("fetching").hidden = false;
  $("cancel-fetch").focus();
  const show = (done, total) => {
    showProgress($("fetch-progress"), done, total);
    $("fetch-share").textContent = total ? `${Math.floor((100 * done) / total)}%` : "";
  };
  show(0, 0);
  const data = { start, end, raw: $("fetch-raw").checked, refresh: $("fetch-refresh").checked };
  const { error, manual, unavailable } = await askWithProgress("data/fetch", data, show);
  $("fetch-fields").disabled = false;
  $("fetching").hidden = true;
  if (error && isCancelled) $("fetch-message").textContent = "Cancelled. Fetch again to carry on from where it stopped.";
  else if (error) showError($("fetch-message"), `The fetch stopped. Whatever had arrived is kept.\n${error}`, manual ?? "reference/workbench.md#data");
  else if (unavailable?.length) {
    const list = make("ul", {}, ...unavailable.map((text) => make("li", {}, text)));
    const summary = make("summary", {}, `Fetched, but some data is not available (${counted(unavailable.length, "note")})`);
    $("fetch-message").append(make("details", { className: "caution" }, summary, list));
  } else $("fetch-message").textContent = "Fetched.";
  await describeData({ focusOn: error ? undefined : [start, end] });
  ($("to-rules").checkVisibility() && !error ? $("to-rules") : $("fetch-start")).focus();
}

const ranges = usualRanges(new Date());
$("presets").append(...Object.entries(ranges).map(([name, range]) =>
  make("button", { type: "button", className: "chip", onclick: () => chooseRange(range) }, name)));
chooseRange(ranges["Last week"]);

$("fetch-form").onsubmit = (event) => {
  event.preventDefault();
  fetchDays();
};
$("cancel-fetch").onclick = () => {
  isCancelled = true;
  ask("data/cancel_fetch");
};
