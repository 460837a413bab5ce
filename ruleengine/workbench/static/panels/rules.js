/* Checks the draft after each edit, rewrites it for the forms, and looks after its base. */

import { $, choose, make, option } from "../dom.js";
import { showError } from "../help.js";
import { ask } from "../server.js";
import { emit, on, state } from "../state.js";
import { editor, replaceText, showProblems } from "./editor.js";

export const TYPING_PAUSE = 350;
let versions = { groups: {}, recipes: [] }; // The server's OfferedVersions.
let isBaseChosen = false; // Unless the user chooses another base, it follows the days that are loaded.
let checkTimer;
let rewrites = Promise.resolve();

export const base = () => $("base").value;

/* Resolve once every pending rewrite is done. */
export const settled = () => rewrites;

/* Mark every result as out of date, before the text itself has changed. */
export function beginEdit() {
  state.editCount += 1;
  state.checked = null;
  clearTimeout(checkTimer);
  emit("edit");
}

export function scheduleCheck(wait = 0) {
  beginEdit();
  checkTimer = setTimeout(check, wait, state.editCount);
}

async function check(edit) {
  const checked = await ask("rules/check", { text: editor.getValue() });
  if (edit !== state.editCount) return;
  showError($("draft-message"), checked.error);
  if (checked.error) return emit("mistaken", "the draft could not be checked");
  showProblems(checked.mistakes, checked.warnings ?? []);
  if (checked.mistakes.length) return emit("mistaken", "the draft has a mistake");
  showParent(checked.parent);
  state.checked = checked;
  emit("checked", checked);
}

/* Ask the server to rewrite the draft's text. Rewrites are queued, so none overwrites another.
   Resolves to the error's text, if there is one. */
export function rewrite(request, data) {
  async function attempt() {
    const text = editor.getValue();
    const response = await ask(request, { text, ...data });
    if (text !== editor.getValue()) return attempt();
    if (response.error) return response.error;
    if (response.text !== text) replaceText(response.text);
    scheduleCheck();
  }
  return (rewrites = rewrites.then(attempt));
}

export function setBase(value, isChosen) {
  const label = value === "in-force" ? "The rules in force on each day" : value;
  if (![...$("base").options].some((each) => each.value === value)) $("base").append(option([value, label]));
  $("base").value = value;
  isBaseChosen = isChosen;
  $("base-remark").hidden = !(value === "in-force" && value === versions.usual_base);
  $("base-remark").textContent = `The Code changed during these days. New values are tried under each day's rules. With any other change, every day is priced under ${versions.last_in_force}.`;
}

export async function listVersions() {
  const response = await ask("rules/versions");
  const selected = base();
  if (response.error) return showError($("draft-message"), response.error);
  versions = response;
  $("base").replaceChildren(...Object.entries(versions.groups).filter(([, members]) => members.length).map(
    ([label, members]) => make("optgroup", { label }, ...members.map(option))));
  if (selected) setBase(selected, isBaseChosen);
}

async function rebase(value, isChosen) {
  setBase(value, isChosen);
  const error = await rewrite("rules/rebase", { base: value });
  if (error) scheduleCheck(); // The check shows what is wrong with the text.
}

/* Warn if the draft does not extend the base, as after undoing a recipe or editing "extends". */
function showParent(parent) {
  const isOther = parent && parent !== (base() === "in-force" ? versions.last_in_force : base());
  $("other-parent").hidden = !isOther;
  isBaseChosen ||= Boolean(isOther); // New data must not undo what the user typed.
  $("parent").textContent = parent;
  $("use-parent").onclick = () => {
    setBase(parent, true);
    scheduleCheck();
  };
}

/* Replace the draft with a recipe. If the recipe is written for another base, the user decides. */
async function startFromRecipe() {
  const list = make("select", { size: 12, required: true, ariaLabel: "Recipe" }, ...versions.recipes.map(option));
  const about = make("p", { className: "quiet" }, "A recipe takes the place of your draft. Ctrl-Z in the text brings the draft back.");
  if (!(await choose("Start from a recipe", [about, list], { start: "Use this recipe" }))) return;
  const recipe = await ask("rules/recipe", { recipe: list.value, base: base() });
  if (recipe.error) return showError($("draft-message"), recipe.error, "cookbook.md");
  let answer = "keep";
  if (!recipe.is_same_base) {
    const current = $("base").selectedOptions[0].text;
    const fit = recipe.on_base ? "It also fits" : "It does not fit";
    const words = make("p", {}, `This recipe was written for ${recipe.parent}. ${fit} your base, "${current}".`);
    const answers = { ...(recipe.on_base && { keep: "Keep my base" }), change: `Compare with ${recipe.parent}` };
    answer = await choose("Which base?", [words], answers);
  }
  if (!answer) return;
  if (answer === "change") setBase(recipe.parent, true);
  replaceText(answer === "change" ? recipe.on_parent : recipe.on_base);
  scheduleCheck();
}

on("data", async () => {
  beginEdit();
  await listVersions();
  if (isBaseChosen) scheduleCheck();
  else rebase(versions.usual_base, false);
});
editor.on("change", () => scheduleCheck(TYPING_PAUSE));
$("base").onchange = () => rebase(base(), base() !== versions.usual_base);
$("choose-recipe").onclick = startFromRecipe;
