/* One period of the answer, with its stacks first. It takes the answer's place until it is closed. */

import { $, insertReport, make } from "../dom.js";
import { showError } from "../help.js";
import { ask } from "../server.js";
import { emit, state } from "../state.js";

let inView; // The day and period that were last asked for.
let opener; // The control that had the focus before.

export async function showPeriod(day, period, minute) {
  const asked = (inView = { day, period, minute: minute ?? 0 });
  if (!state.result) return; // The first answer opens the period when it comes.
  document.body.style.cursor = "progress";
  const { title, html, prices = [], neighbours = [], error } = await ask("answer/explain", { result: state.result, ...asked });
  if (inView !== asked) return;
  document.body.style.cursor = "";
  for (const [n, id] of ["earlier", "later"].entries()) {
    Object.assign($(id), { disabled: !neighbours[n], onclick: () => showPeriod(...neighbours[n]) });
  }
  $("period-title").textContent = title ?? `${day} period ${period}`;
  $("period-prices").replaceChildren(...prices.map((words) => make("b", {}, words)));
  $("pinned").replaceChildren();
  if ($("period").hidden) {
    opener = document.activeElement;
    $("period").hidden = false;
    $("answer-view").inert = true;
    $("period-title").focus();
  }
  if (error) showError($("explanation"), error);
  else await insertReport($("explanation"), html);
}

export const refreshPeriod = () => inView && showPeriod(inView.day, inView.period, inView.minute);

export function closePeriod() {
  inView = undefined;
  document.body.style.cursor = "";
  $("period").hidden = true;
  $("answer-view").inert = false;
  $("explanation").replaceChildren();
}

function goBack() {
  closePeriod();
  opener?.focus({ preventScroll: true });
}

$("close-period").onclick = goBack;
$("period").onkeydown = ({ key }) => key === "Escape" && goBack();
$("pin").onclick = async () => {
  $("pinned").textContent = "Pinning…";
  const { pinned, error } = await ask("checking/pin", { result: state.result, day: inView.day, period: inView.period });
  if (error) return showError($("pinned"), error, "reference/workbench.md#checks-and-pinned-cases");
  $("pinned").replaceChildren(make("p", { className: "hint" }, "Pinned. Run or download the pinned cases under Checking."));
  emit("pinned", pinned);
};
