/* The answer: the report's first page, recalculated after each edit, with the rest folded below. */

import { $, insertReport, make, showProgress } from "../dom.js";
import { noteItem, noteLink, showError } from "../help.js";
import { ask, askWithProgress, download } from "../server.js";
import { on, state } from "../state.js";
import { useRawData } from "./data.js";
import { editor } from "./editor.js";
import { closePeriod, refreshPeriod, showPeriod } from "./period.js";
import { base, scheduleCheck, TYPING_PAUSE } from "./rules.js";

let editCalculated; // The edit whose answer was last asked for.
let resultInDetail; // The result that the folded detail shows.

/* Say whether the answer is "current", "working" or "stale". Only a current one can be downloaded. */
function setStatus(status, words, failure, manualPlace) {
  $("answer-screen").dataset.status = status;
  $("state").textContent = words;
  $("progress").hidden = true;
  showError($("failure"), failure, manualPlace);
  if (failure) $("failure").scrollIntoView({ block: "nearest" });
  for (const id of ["get-report", "get-workbook", "pin"]) $(id).disabled = status !== "current";
}

function markStale(why, failure, manualPlace) {
  $("unchanged").hidden = true;
  setStatus("stale", `${state.result ? "Out of date" : "No answer"}: ${why}`, failure, manualPlace);
}

function periodButton([day, period, minute]) {
  const words = new Date(day).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
  return make("button", { type: "button", className: "chip", onclick: () => showPeriod(day, period, minute) }, `${words}, period ${period}${minute ? ` +${minute} min` : ""}`);
}

async function showDetail() {
  const { result } = state;
  if (!$("detail").open || resultInDetail === result) return;
  if (!resultInDetail) $("other-parts").textContent = "Drawing…";
  const { html, note_titles, error } = await ask("answer/detail", { result });
  if (result !== state.result) return;
  if (error) return showError($("other-parts"), error);
  resultInDetail = result;
  $("note-entries").replaceChildren(...Object.entries(note_titles).map(([id, title]) => make("li", {}, "About: ", noteLink(title, id))));
  await insertReport($("other-parts"), html);
}

async function showAnswer(answer) {
  state.result = answer.result;
  $("unchanged").hidden = !answer.is_unchanged;
  $("needs-raw").hidden = !answer.needs_raw_data;
  $("use-raw").textContent = state.hasRawData ? "Price from raw data" : "Fetch the raw data";
  $("scope").textContent = answer.scope;
  $("command").textContent = answer.command;
  $("whole-run").hidden = !answer.notices.length;
  $("run-notes").replaceChildren(...answer.notices.map(noteItem));
  $("largest").replaceChildren(answer.largest.length ? "Largest moves:" : "", ...answer.largest.map(periodButton));
  const [min, max] = [$("start").value || state.days[0], $("end").value || state.days[1]];
  Object.assign($("day"), { min, max });
  if (!$("day").validity.valid) $("day").value = min;
  $("results").hidden = false;
  await Promise.all([insertReport($("first-page"), answer.html), showDetail(), refreshPeriod()]);
}

/* Calculate the answer if it is in view and out of date, giving up as soon as there is another edit. */
async function calculate() {
  const edit = state.editCount;
  if (state.screen !== "answer" || !state.checked || edit === editCalculated) return;
  if (!state.days) return setStatus("stale", "");
  editCalculated = edit;
  const [start, end] = ["start", "end"].map((id, n) => ($(id).value === state.days[n] ? "" : $(id).value));
  const data = { text: editor.getValue(), base: base(), start, end, in_view: state.result };
  const answer = await askWithProgress("answer/calculate", data, (done, total) => {
    if (edit === state.editCount) showProgress($("progress"), done, total);
  });
  if (edit !== state.editCount) return;
  if (answer.superseded) return markStale("another tab is using the workbench");
  if (answer.error) return markStale("it could not be calculated", answer.error, answer.manual ?? "workbench.md#rules");
  await showAnswer(answer);
  if (edit !== state.editCount) return;
  if (!answer.changed_input) return setStatus("current", "Up to date");
  markStale("a file has changed", `${answer.changed_input} has changed since it was read. On the Data screen, choose "Read the files again".`);
}

on("data", ({ focusOn }) => {
  const [min, max] = state.days ?? ["", ""];
  const clamp = (day) => [min, day, max].sort()[1];
  for (const [n, id] of ["start", "end"].entries()) {
    const value = state.days ? clamp((focusOn ?? state.days)[n]) : "";
    Object.assign($(id), { min, max, value, disabled: !state.days });
  }
  $("needs-data").hidden = Boolean(state.days);
  $("results").hidden = $("unchanged").hidden = true;
  state.result = 0;
  closePeriod();
});
on("edit", () => setStatus("working", state.days ? "Calculating…" : ""));
on("mistaken", markStale);
on("checked", calculate);
on("screen", calculate);

$("start").onchange = $("end").onchange = () => scheduleCheck(TYPING_PAUSE);
$("use-raw").onclick = useRawData;
$("detail").ontoggle = showDetail;
$("results").addEventListener("period", ({ detail }) => showPeriod(detail.date, detail.period, detail.minute));
// The first page links to sections of the detail, which may not have been drawn yet.
$("results").addEventListener("click", async (event) => {
  const href = event.target.closest("a[href^='#']")?.getAttribute("href");
  if (!href) return;
  event.preventDefault();
  $("detail").open = true;
  await showDetail();
  $("results").querySelector(href)?.scrollIntoView();
});
$("chooser").onsubmit = (event) => {
  event.preventDefault();
  showPeriod($("day").value, $("number").valueAsNumber);
};
for (const [id, as_workbook] of [["get-report", false], ["get-workbook", true]]) {
  $(id).onclick = async () => showError($("failure"), await download("answer/download", { result: state.result, as_workbook }));
}
