/* Switches between the screens. The draft stays in view beside the answer and the legal text. */

import { $, tabs } from "./dom.js";
import { emit, state } from "./state.js";

export const showScreen = tabs($("screen-tabs"), (name) => {
  state.screen = name;
  $("rules-panel").hidden = !["answer", "legal"].includes(name);
  emit("screen", name);
});

for (const button of document.querySelectorAll("[data-screen]")) {
  button.onclick = () => showScreen(button.dataset.screen);
}
