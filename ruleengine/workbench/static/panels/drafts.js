/* Opens, names, saves and downloads the draft. */

import { $, choose, make, option } from "../dom.js";
import { showError } from "../help.js";
import { ask, saveInBrowser } from "../server.js";
import { on, state } from "../state.js";
import { upload } from "../uploads.js";
import { editor, replaceText } from "./editor.js";
import { finishTyping } from "./parameters.js";
import { listVersions, rewrite, scheduleCheck, setBase, settled } from "./rules.js";

let draft; // The server's OpenedDraft, with the text and revision as last opened or saved.

// A new draft's base follows the data, which is no change of the user's.
const withoutBase = (text) => (draft.is_named ? text : text.replace(/^extends:.*$/m, ""));
const isUnsaved = () => draft && withoutBase(editor.getValue()) !== withoutBase(draft.text);

function showName() {
  $("draft-name").textContent = draft.is_named ? draft.file.replace(/\.ya?ml$/, "") : "New draft";
  $("unsaved").textContent = isUnsaved() ? "Not saved" : draft.revision ? "Saved" : "";
}

export async function openDraft(request, data) {
  const response = await ask(request, data);
  if (response.error) return showError($("draft-message"), response.error, "version-format.md");
  draft = response;
  await listVersions();
  setBase(draft.base, draft.is_base_chosen);
  $("reopen").hidden = true;
  $("save-draft").hidden = !(draft.is_named || state.settings.workspace);
  editor.session.setValue(draft.text); // This also clears the history of edits.
  scheduleCheck();
}

async function currentText() {
  finishTyping();
  await settled();
  return editor.getValue();
}

function markSaved(response, text) {
  showError($("draft-message"), response.error);
  $("reopen").hidden = !response.changed_outside;
  if (response.error) return;
  Object.assign(draft, response, { is_named: true });
  if (response.text !== text) replaceText(response.text);
  if (!state.checked) scheduleCheck(); // A check that began before the save has the old revision.
  showName();
}

async function save() {
  if (!draft.is_named) return state.settings.workspace ? saveAs() : downloadDraft();
  const text = await currentText();
  markSaved(await ask("drafts/save", { text, revision: draft.revision }), text);
}

async function saveAs() {
  const name = make("input", { required: true, placeholder: "par-100", autocomplete: "off" });
  const title = make("input", { value: state.checked?.title ?? "", autocomplete: "off" });
  const fields = [make("label", {}, "Name", name), make("label", {}, "What it changes, for the report (optional)", title)];
  if (!(await choose("Save the draft", fields, { save: "Save" }))) return;
  if (state.checked && title.value !== state.checked.title) await rewrite("rules/set_title", { title: title.value });
  const data = { text: await currentText(), name: name.value };
  let response = await ask("drafts/save_as", data);
  if (response.needs_consent) {
    if (!(await choose("Replace a draft?", [make("p", {}, response.error)], { replace: "Replace it" }))) return;
    response = await ask("drafts/save_as", { ...data, replace: true });
  }
  markSaved(response, data.text);
  listVersions();
}

async function downloadDraft() {
  const text = await currentText();
  saveInBrowser(draft.file, new Blob([text], { type: "application/yaml" }));
  if ($("save-draft").hidden) draft.text = text; // Downloading is then the only way to save.
  showName();
}

async function chooseDraft() {
  const names = await ask("drafts/names");
  if (names.error) return showError($("draft-message"), names.error);
  const list = make("select", { size: 8, required: true, ariaLabel: "Draft" }, ...names.map((name) => option([name, name])));
  list.selectedIndex = 0;
  const content = [names.length ? list : make("p", { className: "quiet" }, "No draft has been saved yet.")];
  if (isUnsaved()) content.push(make("p", { className: "caution" }, "The changes that you have not saved will be lost."));
  const answer = await choose("Open a draft", content, {
    ...(names.length && { open: "Open" }),
    ...(state.settings.workspace && { file: "Open a file from this computer" }),
    new: "Start a new draft",
  });
  if (answer === "file") $("draft-file").click();
  else if (answer) openDraft("drafts/open", { name: answer === "open" ? list.value : "" });
}

/* Copy a draft from elsewhere on the computer into the workspace, and open the copy. */
async function openChosenFile() {
  const [file] = $("draft-file").files;
  const [name] = await upload("data/upload", [[file.name, file]], $("draft-message"));
  $("draft-file").value = "";
  if (name) openDraft("drafts/open", { name });
}

async function chooseWayToSave() {
  const answers = { ...(state.settings.workspace && { rename: "Save under a new name" }), download: "Download it" };
  const answer = await choose("Keep the draft", [], answers);
  if (answer === "rename") saveAs();
  if (answer === "download") downloadDraft();
}

on("edit", () => draft && showName());
on("checked", ({ revision }) => {
  if (revision === draft.revision) return;
  $("reopen").hidden = false;
  showError($("draft-message"), `${draft.file} has been changed outside this page.`);
});
$("open-draft").onclick = chooseDraft;
$("draft-file").onchange = openChosenFile;
$("save-draft").onclick = save;
$("more-saving").onclick = chooseWayToSave;
$("reopen").onclick = () => openDraft("drafts/current");
addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  if (!document.querySelector("dialog[open]")) save();
});
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
