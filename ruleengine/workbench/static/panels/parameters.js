/* The form of parameters. Each box changes one value in the draft's text. */

import { $, make, option } from "../dom.js";
import { showError } from "../help.js";
import { emit, on } from "../state.js";
import { beginEdit, rewrite, TYPING_PAUSE } from "./rules.js";

const rows = new Map(); // Each parameter's row, kept between checks so that its box keeps the focus.
const typingTimers = new Map(); // By box.

function makeRow({ name, title, help, choices }) {
  const id = `parameter-${name}`;
  const box = make(choices.length ? "select" : "input", { id, name, autocomplete: "off" });
  box.setAttribute("aria-describedby", `${id}-help`);
  const code = title === name || choices.length ? "" : make("span", { className: "code" }, name);
  const [unit, problem] = [make("span", { className: "quiet small" }), make("div", { className: "small", role: "alert" })];
  const about = make("p", { id: `${id}-help`, className: "quiet small" }, help);
  const element = make("div", { className: "parameter" },
    make("label", { htmlFor: id }, title, " ", code), make("div", { className: "value" }, box, unit), about, problem);
  return { element, box, unit, problem, about };
}

function fillRow({ element, box, unit, about, problem }, field) {
  const { value, inherited, choices, is_dated, help, ref } = field;
  if (choices.length) {
    const known = choices.some(([each]) => each === value) || !value ? [] : [[value, value]];
    box.replaceChildren(...[...(inherited ? [["", `${inherited} (base)`]] : []), ...choices, ...known].map(option));
    box.value = value;
  } else {
    box.placeholder = inherited;
    unit.textContent = field.unit;
    if (box !== document.activeElement) box.value = value;
  }
  Object.assign(box, { required: !inherited, disabled: is_dated });
  element.classList.toggle("changed", Boolean(value));
  const was = value && inherited ? ` The base has ${inherited}.` : "";
  const dated = is_dated ? " It has dated values: change them in the text." : "";
  about.textContent = `${help}${ref ? ` (${ref})` : ""}${was}${dated}`;
  problem.replaceChildren();
}

function showParameters({ parameters }) {
  const elements = parameters.map((field) => {
    if (!rows.has(field.name)) rows.set(field.name, makeRow(field));
    fillRow(rows.get(field.name), field);
    return rows.get(field.name).element;
  });
  const shown = [...$("parameters").children];
  if (shown.length !== elements.length || shown.some((each, index) => each !== elements[index])) {
    const focused = document.activeElement; // Moving a box takes the focus from it.
    $("parameters").replaceChildren(...elements);
    if ($("parameters").contains(focused)) focused.focus();
  }
}

async function setParameter(box) {
  clearTimeout(typingTimers.get(box));
  typingTimers.delete(box);
  const { name, value, required } = box;
  const error = required && !value.trim() // There is no value to inherit.
    ? `${name} needs a value.`
    : await rewrite("rules/set_parameter", { name, value });
  showError(rows.get(name).problem, error);
  if (error) emit("mistaken", `${name} needs attention`);
}

/* Apply whatever has been typed, without waiting for the pause. */
export function finishTyping() {
  for (const box of [...typingTimers.keys()]) setParameter(box);
}

on("checked", showParameters);
$("parameters").oninput = ({ target }) => {
  beginEdit();
  clearTimeout(typingTimers.get(target));
  typingTimers.set(target, setTimeout(setParameter, TYPING_PAUSE, target));
};
$("parameters").onchange = finishTyping;
