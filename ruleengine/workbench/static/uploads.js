/* Takes files by drop or by picker, and sends them to the workspace. */

import { $, choose, counted, make } from "./dom.js";
import { showError } from "./help.js";
import { sendFile } from "./server.js";
import { state } from "./state.js";

export const uploadLimit = () => `${state.settings.largest_upload / 1e6} MB`;

/* Return a [name, file] pair for a dropped file, or for each file under a dropped folder. */
async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))]];
  const [reader, found] = [entry.createReader(), []];
  for (;;) {
    const batch = await new Promise((done, fail) => reader.readEntries(done, fail)); // A hundred at most.
    if (!batch.length) return found;
    for (const child of batch) found.push(...(await filesUnder(child)));
  }
}

async function droppedFiles({ items }) {
  const lists = [...items].filter(({ kind }) => kind === "file").map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry ? filesUnder(entry) : [[file.name, file]];
  });
  return (await Promise.all(lists)).flat();
}

/* Send files one at a time, asking before any is replaced. Resolves to the names that were stored. */
export async function upload(request, files, message) {
  const [stored, failures] = [[], []];
  let replaceAll = false;
  for (const [index, [name, file]] of files.entries()) {
    message.textContent = `Adding file ${index + 1} of ${files.length}…`;
    let response = file.size > state.settings.largest_upload
      ? { error: `${name} is over ${uploadLimit()}. Split it, or put it in a ZIP file.` }
      : await sendFile(request, file, { name, replace: replaceAll });
    if (response.needs_consent) {
      const answers = { keep: "Keep the old file", replace: "Replace it" };
      if (index + 1 < files.length) answers.all = "Replace this and any others";
      const answer = await choose("Replace a file?", [make("p", {}, response.error)], answers);
      if (!answer) break;
      if (answer === "keep") continue;
      replaceAll = answer === "all";
      response = await sendFile(request, file, { name, replace: true });
    }
    if (response.error) failures.push(response.error);
    else stored.push(name);
  }
  showError(message, failures.slice(0, 5).join("\n"), "reference/workbench.md#what-it-can-touch");
  const left = files.length - stored.length;
  const outcome = `Added ${counted(stored.length, "file")}${left ? `, and left out ${left}` : ""}.`;
  message.prepend(make("p", { className: "quiet" }, outcome));
  return stored;
}

/* Upload whatever is dropped on a screen or chosen in its pickers, and then call onStored(names). */
export function acceptFiles({ screen, pickers, request, message, onStored }) {
  const send = async (files) => onStored(await upload(request, files, message));
  screen.ondragover = () => screen.classList.add("dragged-over");
  screen.ondragleave = () => screen.classList.remove("dragged-over");
  screen.ondrop = ({ dataTransfer }) => {
    screen.ondragleave();
    droppedFiles(dataTransfer).then(send, () => showError(message, "The dropped files could not be read."));
  };
  for (const picker of pickers) {
    picker.onchange = () => {
      send([...picker.files].map((file) => [file.webkitRelativePath || file.name, file]));
      picker.value = "";
    };
  }
}

for (const button of document.querySelectorAll("[data-picks]")) {
  button.onclick = () => $(button.dataset.picks).click();
}
// Otherwise a file that misses its target would open in place of the page, and lose the draft.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
