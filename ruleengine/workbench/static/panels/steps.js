/* The picture of the pipeline, and the dialog that adds a step to it. */

import { $, link, make, option } from "../dom.js";
import { showError } from "../help.js";
import { on } from "../state.js";
import { showRulesTab } from "./editor.js";
import { rewrite } from "./rules.js";

const SECTIONS = {
  pricing: "Setting the price",
  volumes: "Before that: volumes from raw data",
  losses: "Before that: transmission losses",
  reporting: "Afterwards: reported volumes",
  charges: "Afterwards: Trading Charges",
};
let draft; // The last CheckedDraft.
let kind; // The kind of step that is chosen in the dialog.
let stepToReveal = false;

async function changeStep(request, step) {
  showError($("draft-message"), await rewrite(request, { step }), "version-format.md#steps-and-amendments");
  $("add-step").focus({ preventScroll: true });
}

function stepItem({ id, title, summary, ref, is_new }) {
  const remove = Object.assign(link("Remove", () => changeStep("rules/remove_step", id)), { ariaLabel: `Remove ${title}` });
  const heading = make("summary", {}, make("span", {}, title), make("span", { className: "quiet small end" }, is_new ? "Added" : ref.split(",")[0]));
  const about = make("p", { className: "small" }, `${summary} `, make("code", {}, id), " ", remove);
  return make("li", { className: is_new ? "new" : "" }, make("details", {}, heading, about));
}

function showPipeline() {
  const removed = draft.removed.map((id) => make("p", { className: "hint small" },
    "Removed: ", make("code", {}, id), " ", link("Put it back", () => changeStep("rules/restore_step", id))));
  const sections = Object.entries(SECTIONS).map(([section, title]) => {
    const steps = draft.steps.filter((step) => step.section === section);
    const open = section === "pricing" || steps.some(({ is_new }) => is_new);
    return steps.length ? make("details", { open }, make("summary", {}, title), make("ol", {}, ...steps.map(stepItem))) : "";
  });
  $("pipeline").replaceChildren(...removed, ...sections);
}

function fieldFor([name, { label, value, unit, choices, examples = [] }]) {
  const box = choices
    ? make("select", { name }, ...Object.entries(choices).map(option))
    : make("input", { name, required: true, autocomplete: "off", spellcheck: false, className: name === name.toUpperCase() ? "" : "formula" });
  box.value = value;
  const suggestions = examples.filter((text) => text !== value).map((text) => link(text, () => (box.value = text)));
  return make("div", { className: "field" },
    make("label", {}, make("span", {}, label), box, make("span", { className: "quiet small" }, unit ?? "")),
    suggestions.length ? make("p", { className: "row quiet small" }, "Or:", ...suggestions) : "");
}

/* Draw the steps in order, with a radio button wherever the new step may go. */
function showPlaces() {
  const { section } = draft.steps.find(({ id }) => id === kind.usual_place);
  $("places").replaceChildren(...draft.steps.filter((step) => step.section === section).flatMap(({ id, title, summary }) => {
    const box = make("span", { className: "box", title: summary }, title);
    if (!kind.places.includes(id)) return [box, make("span", { className: "arrow", ariaHidden: true }, "›")];
    const radio = make("input", { type: "radio", name: "after", value: id, checked: id === kind.usual_place, ariaLabel: `After ${title}` });
    return [box, make("label", { className: "place" }, radio, make("span", { className: "new-step" }, kind.title))];
  }));
}

function showKind(id) {
  kind = draft.kinds.find((each) => each.id === id) ?? draft.kinds[0];
  $("kind-title").textContent = kind.title;
  $("kind-help").textContent = kind.help;
  $("kind-fields").replaceChildren(...Object.entries(kind.fields).map(fieldFor));
  showError($("step-problem"));
  showPlaces();
}

export function openStepDialog(kindId) {
  if (!draft) return;
  showKind(kindId);
  $("step-ref").value = "";
  $("kind-list").replaceChildren(...draft.kinds.map(({ id, title }) =>
    make("label", {}, make("input", { type: "radio", name: "kind", value: id, checked: id === kind.id }), title)));
  $("step-dialog").showModal();
  $("kind-list").querySelector(":checked").focus();
}

async function addStep() {
  const fields = Object.fromEntries([...$("kind-fields").querySelectorAll("input, select")].map(({ name, value }) => [name, value]));
  const after = $("places").querySelector(":checked").value;
  $("confirm-step").disabled = true;
  const error = await rewrite("rules/add_step", { kind: kind.id, fields, after, ref: $("step-ref").value });
  $("confirm-step").disabled = false;
  showError($("step-problem"), error, "formulas.md");
  if (error) return;
  $("step-dialog").close();
  showRulesTab("steps");
  stepToReveal = true;
}

on("checked", (checked) => {
  const known = new Set(draft?.steps.map(({ id }) => id));
  const isSame = draft && JSON.stringify([draft.steps, draft.removed]) === JSON.stringify([checked.steps, checked.removed]);
  draft = checked;
  if (!isSame) showPipeline();
  const added = draft.steps.find(({ id }) => !known.has(id));
  if (stepToReveal && added) {
    [...$("pipeline").querySelectorAll("li.new")].find((item) => item.querySelector("code").textContent === added.id)?.scrollIntoView({ block: "center" });
  }
  stepToReveal = false;
});
$("add-step").onclick = () => openStepDialog();
$("cancel-step").onclick = () => $("step-dialog").close();
$("kind-list").onchange = ({ target }) => showKind(target.value);
$("step-form").onsubmit = (event) => {
  event.preventDefault();
  addStep();
};
