/* The Data screen: uploads, what each file was taken for, and what is missing. */

import { $, choose, counted, link, make, showProgress } from "../dom.js";
import { asSentence, noteItem, showError } from "../help.js";
import { showScreen } from "../screens.js";
import { ask, askWithProgress } from "../server.js";
import { emit, on, state } from "../state.js";
import { acceptFiles, uploadLimit } from "../uploads.js";
import { editor } from "./editor.js";
import { openStepDialog } from "./steps.js";

const sources = $("source").querySelectorAll("input");
let tablesDescribed = ""; // The draft's own tables, when the files were last described.
let hasDataChanged = false; // Whether the other panels have yet to hear of a change.

export function showDataSettings() {
  const { workspace, fetch_host, source, date_order, decimal_mark } = state.settings;
  $("no-workspace").hidden = Boolean(workspace);
  for (const id of ["fetch-fields", "data-drop", "legal-drop"]) $(id).disabled = !workspace;
  $("fetch-host").textContent = fetch_host;
  for (const span of document.querySelectorAll(".upload-limit")) span.textContent = uploadLimit();
  for (const radio of sources) radio.checked = radio.value === source;
  $("date-order").value = date_order;
  $("decimal-mark").value = decimal_mark;
}

function jobItem({ title, periods, remedy }) {
  const words = periods ? counted(periods, "period") : remedy;
  const mark = make("span", { className: "mark", role: "img", ariaLabel: periods ? "Possible" : "Not possible" }, periods ? "✓" : "–");
  return make("li", { className: periods ? "possible" : "" }, mark, make("b", {}, title), make("span", { className: "quiet small" }, words));
}

function fileRow({ name, taken_for, is_used, rows, unread_columns, step_kind }, index, files) {
  const cell = make("td", {}, is_used ? taken_for : `Not used: ${taken_for}.`);
  if (unread_columns) cell.append(make("div", { className: "quiet" }, `Columns not read: ${unread_columns}`));
  if (step_kind) {
    cell.replaceChildren("A sheet that no step reads yet. ", link("Add the step that reads it", () => {
      showScreen("answer");
      openStepDialog(step_kind);
    }));
  }
  const count = make("td", { className: "figure" }, is_used ? rows.toLocaleString("en-GB") : "");
  return make("tr", { className: is_used ? "" : "unused" }, make("td", {}, name === files[index - 1]?.name ? "" : name), cell, count);
}

function showSummary({ headline, days, jobs, files, more_files, missing, notes }) {
  $("data-headline").textContent = headline;
  $("to-rules").hidden = !days;
  $("jobs").replaceChildren(...jobs.map(jobItem));
  const rows = files.map(fileRow);
  if (more_files) rows.push(make("tr", {}, make("td", { colSpan: 3, className: "quiet" }, `And ${more_files} more.`)));
  $("file-table").tBodies[0].replaceChildren(...rows);
  $("missing-part").hidden = !missing.length;
  $("missing").replaceChildren(...missing.map(({ what, remedy }) =>
    make("li", {}, make("b", {}, `${asSentence(what)}. `), remedy)));
  $("data-notes").replaceChildren(...notes.map(noteItem));
}

function showProblem(text) {
  $("unreadable").hidden = !text;
  showError($("data-problem"), text, "inputs.md");
}

async function removeUpload(name) {
  const question = make("p", {}, `This deletes the workspace's copy of ${name}.`);
  if (!(await choose("Remove an upload?", [question], { remove: "Remove" }))) return;
  showError($("upload-message"), (await ask("data/remove_upload", { name })).error);
  describeData();
}

/* Load the data and describe it. The other panels hear of it, unless only the wording is new. */
export async function describeData({ again = false, focusOn, isSameData = false } = {}) {
  hasDataChanged ||= !isSameData;
  const response = await askWithProgress("data/describe", { text: editor.getValue(), again }, (done, total) => {
    $("reading-data").hidden = false;
    showProgress($("read-progress"), done, total);
  });
  if (response.superseded) return;
  $("reading-data").hidden = true;
  const { summary, is_example, has_files, uploads = [] } = response;
  const problem = response.error ?? response.problem ?? summary?.conflicts.join("\n");
  showProblem(problem);
  $("welcome").hidden = Boolean(summary || problem);
  $("loaded").hidden = !summary;
  $("reading-options").hidden = !has_files || is_example;
  $("reading-options").open ||= Boolean(problem);
  $("example-remark").hidden = !is_example;
  $("leave-example").hidden = !state.settings.workspace;
  $("uploads").replaceChildren(...uploads.map((name) => make("li", { className: "row" }, name,
    Object.assign(link("Remove", () => removeUpload(name)), { ariaLabel: `Remove ${name}`, className: "link end" }))));
  if (summary) showSummary(summary);
  if (isSameData && !hasDataChanged) return;
  hasDataChanged = false;
  Object.assign(state, { days: summary?.days ?? null, isExample: is_example, hasRawData: summary?.has_raw_data });
  emit("data", { focusOn });
}

async function changeData(request, data) {
  const { error } = await ask(request, data);
  if (error) return showProblem(error);
  await describeData();
}

function setReading() {
  const source = [...sources].find(({ checked }) => checked).value;
  changeData("data/set_reading", { source, date_order: $("date-order").value, decimal_mark: $("decimal-mark").value });
}

/* Price from raw data if there is any, or else get the form ready to fetch it. */
export function useRawData() {
  if (state.hasRawData) return $("source").querySelector("[value=raw]").click();
  showScreen("data");
  [$("fetch-start").value, $("fetch-end").value] = state.days;
  $("fetch-raw").checked = true;
  $("fetch-raw").focus();
}

// A sheet is recognised only once the draft declares its table.
on("screen", (name) => {
  const tables = state.checked?.tables.join() ?? tablesDescribed;
  if (name !== "data" || tables === tablesDescribed) return;
  tablesDescribed = tables;
  describeData({ isSameData: true });
});

acceptFiles({
  screen: $("data-screen"),
  pickers: [$("data-files"), $("data-folder")],
  request: "data/upload",
  message: $("upload-message"),
  onStored: () => describeData(),
});
$("source").onchange = $("date-order").onchange = $("decimal-mark").onchange = setReading;
$("read-again").onclick = () => describeData({ again: true });
$("use-example").onclick = () => changeData("data/use_example", { is_example: true }).then(() => $("to-rules").focus());
$("leave-example").onclick = () => changeData("data/use_example", { is_example: false });
$("to-rules").onclick = () => {
  showScreen("answer");
  $("parameters").querySelector("input")?.focus();
};
