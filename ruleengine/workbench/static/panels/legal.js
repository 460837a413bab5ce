/* The Legal text screen: what a redline touches, a draft from it, and the sign-off list. */

import { $, choose, make, option, tabs } from "../dom.js";
import { showError } from "../help.js";
import { ask, download } from "../server.js";
import { on, state } from "../state.js";
import { acceptFiles } from "../uploads.js";
import { editor, replaceText, showRulesTab } from "./editor.js";
import { base, rewrite, scheduleCheck } from "./rules.js";

let isSignOff = false;
let shown = ""; // The request whose response is in view, or awaited.

const texts = () => ({ redline: $("redline").value, old: $("old-text").value, base: base() });
const requestData = () => ({ ...texts(), text: isSignOff ? editor.getValue() : "" });

/* Show the chosen view, if it is on screen and out of date. */
async function refresh() {
  if (state.screen !== "legal" || !$("redline").value || (isSignOff && !state.checked)) return;
  const data = requestData();
  const request = JSON.stringify(data);
  if (request === shown) return;
  shown = request;
  $("legal-progress").hidden = false;
  $("legal-result").classList.add("out-of-date");
  const { summary = "", detail = "", open = [], error } = await ask("legal/show", data);
  if (request !== shown) return;
  $("legal-progress").hidden = true;
  $("legal-result").classList.remove("out-of-date");
  showError($("legal-message"), error, "reference/redlines.md#what-can-be-read");
  $("legal-summary").innerHTML = summary;
  $("legal-detail").innerHTML = detail;
  $("no-effect").hidden = !open.length;
  $("open-paragraph").replaceChildren(...open.map((number) => option([number, number])));
}

const showView = tabs($("legal-tabs"), (name) => {
  isSignOff = name === "sign-off";
  shown = "";
  if (isSignOff && !state.checked) $("legal-result").classList.add("out-of-date");
  refresh();
});

async function listFiles(added = []) {
  const { texts: names = [], cases = [], error } = await ask("legal/files");
  if (error) return showError($("legal-message"), error, "reference/cases.md");
  const [redline, old] = [added.findLast((name) => names.includes(name)) ?? $("redline").value, $("old-text").value];
  const options = () => names.map((name) => option([name, name]));
  $("redline").replaceChildren(...options());
  $("old-text").replaceChildren(option(["", "its own tracked changes"]), ...options());
  if (names.includes(redline)) $("redline").value = redline;
  if (names.includes(old)) $("old-text").value = old;
  $("case-files").textContent = cases.length ? `Case files in use: ${cases.join(", ")}.` : "";
  $("legal-drop").hidden = Boolean(names.length);
  $("legal-toolbar").hidden = $("legal-choice").hidden = !names.length;
  if (added.length) shown = "";
  refresh();
}

async function startDraft() {
  const words = make("p", {}, "The new draft takes the place of the one on the left. Ctrl-Z in the text brings that one back.");
  const hasChanges = /^(parameters|amend|steps):/m.test(editor.getValue());
  if (hasChanges && !(await choose("Start a draft from the redline?", [words], { start: "Start it" }))) return;
  const { text, error } = await ask("legal/start_draft", texts());
  if (error) return showError($("legal-message"), error, "redlines.md");
  replaceText(text);
  scheduleCheck();
  showRulesTab("text");
  showView("sign-off");
}

showView("touches");
on("screen", (name) => name === "legal" && listFiles());
on("checked", refresh);
on("edit", () => {
  if (!isSignOff) return;
  shown = "";
  $("legal-progress").hidden = true;
  $("legal-result").classList.add("out-of-date");
});
acceptFiles({
  screen: $("legal-screen"),
  pickers: [$("legal-files")],
  request: "legal/upload",
  message: $("legal-message"),
  onStored: (names) => names.length && listFiles(names),
});
$("redline").onchange = $("old-text").onchange = refresh;
$("draft-from-redline").onclick = startDraft;
$("get-impact").onclick = async () => showError($("legal-message"), await download("legal/download", requestData()));
$("no-effect").onsubmit = async (event) => {
  event.preventDefault();
  const error = await rewrite("legal/no_effect", { paragraph: $("open-paragraph").value, reason: $("reason").value });
  showError($("legal-message"), error, "redlines.md");
  if (!error) $("reason").value = "";
};
