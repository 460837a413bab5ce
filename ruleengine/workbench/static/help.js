/* Shows the manual and the notes' entries in a dialog, and makes messages that link to them. */

import { $, link, make } from "./dom.js";
import { ask } from "./server.js";

const MANUAL = "file:///docs/"; // Only for resolving the links between pages. It is never requested.
const slug = (heading) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");

function open() {
  if (!$("help-dialog").open) $("help-dialog").showModal();
  $("help").scrollTop = 0;
  $("help").focus();
}

/* Show a place in the manual, such as "fetch.md#from-python". */
async function showManual(place) {
  const [page, section] = place.split("#");
  const { html, error } = await ask("help/manual", { page });
  if (error) $("help").replaceChildren(make("p", {}, error));
  else $("help").innerHTML = html;
  for (const anchor of $("help").querySelectorAll("a")) {
    const { href } = new URL(anchor.getAttribute("href"), MANUAL + page);
    const isInManual = href.startsWith(MANUAL) && /\.md(#|$)/.test(href);
    anchor.replaceWith(isInManual ? manualLink(anchor.textContent, href.slice(MANUAL.length)) : anchor.textContent);
  }
  open();
  [...$("help").querySelectorAll("h2, h3")].find((each) => slug(each.textContent) === section)?.scrollIntoView();
}

async function showNote(id) {
  const { title, paragraphs, error } = await ask("help/note", { id });
  const texts = (paragraphs ?? [error]).filter(Boolean).map((text) => make("p", {}, text));
  $("help").replaceChildren(make("h1", {}, title ?? id), ...texts);
  open();
}

export const manualLink = (words, place) => link(words, () => showManual(place));

export const noteLink = (words, id) => link(words, () => showNote(id));

export const asSentence = (text) => text.replace(/^[a-z]+(?= )/, (word) => word[0].toUpperCase() + word.slice(1));

export const noteItem = ({ id, text }) => make("li", {}, `${asSentence(text)} `, noteLink("About this note", id));

/* Show an error in an element, with a link to a place in the manual. No text clears the element. */
export function showError(element, text, place) {
  if (!text) return element.replaceChildren();
  const help = place ? [/[.?]$/.test(text) ? " " : ". ", manualLink("Help with this", place)] : [];
  element.replaceChildren(make("p", { className: "warning error" }, asSentence(text), ...help));
}

for (const button of document.querySelectorAll("[data-manual]")) {
  button.onclick = () => showManual(button.dataset.manual);
}
