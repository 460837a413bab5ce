/* The Checking screen, and the badge that says whether the days reproduce Elexon's prices. */

import { $, counted, insertReport, make } from "../dom.js";
import { showError } from "../help.js";
import { showScreen } from "../screens.js";
import { ask, askWithProgress, download } from "../server.js";
import { on, state } from "../state.js";
import { editor } from "./editor.js";
import { showPeriod } from "./period.js";

let latestCheck;
let isReportDue = false; // The report's charts are drawn only once they can be seen.

function showBadge(kind, words) {
  Object.assign($("trust"), { hidden: !words, className: `badge ${kind}`, textContent: words });
}

const say = (words) => $("reconciliation").replaceChildren(make("p", { className: "caution" }, words));

async function showReport() {
  if (state.screen !== "checking" || !isReportDue) return;
  isReportDue = false;
  const { html, error } = await ask("checking/report");
  if (error) showError($("reconciliation"), error);
  else await insertReport($("reconciliation"), html);
}

async function reconcile() {
  const check = (latestCheck = {});
  isReportDue = false;
  $("get-reconciliation").hidden = true;
  if (!state.days) {
    showBadge("", "");
    return say("There are no days to check yet. Get some on the Data screen.");
  }
  showBadge("", "Checking against Elexon…");
  $("reconciliation").replaceChildren(make("progress", { ariaLabel: "Checking" }));
  const { compared, matched, is_all_agreed, error, superseded } = await ask("checking/reconcile");
  if (check !== latestCheck) return;
  if (error || superseded) {
    showBadge("doubtful", "Not checked against Elexon");
    return showError($("reconciliation"), error ?? "Another tab is using the workbench.", "pricing.md#check-against-elexon");
  }
  if (!compared) {
    showBadge("doubtful", state.isExample ? "Made-up data" : "Not checked against Elexon");
    return say("These days have no published prices to check. Fetched days come with them.");
  }
  const count = `${matched.toLocaleString("en-GB")} of ${counted(compared, "price")} match Elexon's`;
  if (matched < compared) showBadge("bad", `Only ${count}`);
  else showBadge(is_all_agreed ? "good" : "doubtful", is_all_agreed ? `✓ ${count}` : `${count}; other figures differ`);
  $("get-reconciliation").hidden = false;
  isReportDue = true;
  showReport();
}

async function runCases() {
  const edit = state.editCount;
  const show = (...nodes) => edit === state.editCount && $("cases").replaceChildren(...nodes);
  $("run-cases").disabled = true;
  show(make("progress", {}));
  const { headline, failures, error, superseded } = await askWithProgress("checking/run_cases", { text: editor.getValue() },
    (done, total) => total && show(make("progress", { value: done / total })));
  $("run-cases").disabled = false;
  if (superseded) return show();
  if (error) return showError($("cases"), error, "reference/cases.md");
  const items = failures.map(({ status, name, how }) =>
    make("li", {}, make("details", {}, make("summary", {}, `${name} (${status})`), how.join("\n"))));
  show(make("p", { className: items.length ? "caution" : "hint" }, headline), make("ul", { className: "lines small" }, ...items));
}

function showPinned(pinned) {
  Object.assign($("get-cases"), { hidden: !pinned, textContent: `Download ${counted(pinned ?? 0, "pinned case")}` });
}

on("data", reconcile);
on("screen", showReport);
on("pinned", showPinned);
on("edit", () => {
  if ($("run-cases").disabled) ask("checking/cancel_cases");
  $("cases").replaceChildren();
});
ask("checking/pinned").then(({ pinned }) => showPinned(pinned));
$("trust").onclick = () => showScreen("checking");
$("run-cases").onclick = runCases;
$("get-cases").onclick = async () => showError($("cases"), await download("checking/download_cases"));
$("get-reconciliation").onclick = async () => {
  const error = await download("checking/download_report");
  if (error) showError($("reconciliation"), error);
};
$("reconciliation").addEventListener("period", ({ detail }) => {
  showScreen("answer");
  showPeriod(detail.date, detail.period);
});
