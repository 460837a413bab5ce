/* Finds and makes elements. Only report parts and manual pages, which the server has escaped, are
   ever inserted as HTML. Everything else is inserted as text. */

// Looked up once, because a report part may reuse an id.
const controls = new Map([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));

export const $ = (id) => controls.get(id);

export function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const option = ([value, label]) => make("option", { value }, label);

export const link = (words, onclick) => make("button", { type: "button", className: "link", onclick }, words);

export const counted = (number, noun) => `${number.toLocaleString("en-GB")} ${noun}${number === 1 ? "" : "s"}`;

export function showProgress(bar, done, total) {
  bar.hidden = false;
  if (total) bar.value = done / total;
  else bar.removeAttribute("value");
}

/* Put report parts in an element and draw their charts, without the page losing its place. */
export async function insertReport(element, html) {
  element.style.minHeight = `${element.offsetHeight}px`;
  element.innerHTML = html;
  await window.ruleengine.draw(element);
  element.style.minHeight = "";
}

/* Make a row of tabs work by click and by arrow key. Return a function that selects one by name. */
export function tabs(list, onSelect) {
  const buttons = [...list.querySelectorAll("[role=tab]")];
  function select(name) {
    for (const button of buttons) {
      const isSelected = button.dataset.tab === name;
      Object.assign(button, { ariaSelected: isSelected, tabIndex: isSelected ? 0 : -1 });
      const panel = $(button.getAttribute("aria-controls"));
      if (panel) panel.hidden = !isSelected;
    }
    onSelect?.(name);
  }
  for (const [index, button] of buttons.entries()) {
    button.onclick = () => select(button.dataset.tab);
    button.onkeydown = ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (!step) return;
      const next = buttons.at((index + step) % buttons.length);
      next.focus();
      next.click();
    };
  }
  return select;
}

/* Ask a question in a dialog. `answers` gives each button's words by its value, the usual one first.
   Resolves to the value chosen, or to "" if the user cancels. */
export function choose(title, content, answers) {
  const buttons = Object.entries(answers).map(([value, words], index) =>
    make("button", { value, className: index ? "" : "main" }, words));
  const cancel = make("button", { value: "", formNoValidate: true }, "Cancel");
  const form = make("form", { method: "dialog" },
    make("h2", {}, title), ...content, make("p", { className: "row buttons" }, ...buttons, cancel));
  const dialog = make("dialog", { className: "question", ariaLabel: title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}
