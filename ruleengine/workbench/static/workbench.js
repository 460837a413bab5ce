
/* The workbench page. Each edit is sent to the server (session.py) to be checked and calculated,
   and the page shows the response. Only report parts, which the server has escaped, are inserted
   as HTML. Everything else is inserted as text. */
(() => {
  "use strict";

  const TYPING_PAUSE = 350;
  const controls = new Map([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));
  const $ = (id) => controls.get(id); // Looked up once, because report parts may reuse an id.
  const make = (tag, properties, ...children) => {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  };

  const option = ([id, title]) => make("option", { value: id }, title ? `${id}: ${title}` : id);

  ace.config.set("loadWorkerFromBlob", false);
  const editor = ace.edit("editor", {
    useWorker: false, mode: "ace/mode/yaml", tabSize: 2, useSoftTabs: true, wrap: true,
    showPrintMargin: false, newLineMode: "unix", enableKeyboardAccessibility: true,
  });

  let opening; // The response to "opening", updated with the file's latest revision.
  let savedText; // The text as it was last opened, saved or downloaded.
  let result; // The number of the result in view.
  let period; // The period in view, if any.
  let testedText; // The text that the cases were last run against.
  let editCount = 0; // A response is dropped if this has changed since its request.
  let updateTimer; // Fires when the user pauses after an edit.
  let errorMarkers = []; // The editor's highlights on lines with mistakes.
  let rewriteQueue = Promise.resolve(); // Settles when every pending rewrite is done.

  async function post(request, data) {
    return fetch(`${request}${location.search}`, { method: "POST", body: JSON.stringify(data ?? {}) });
  }

  async function ask(request, data) {
    try {
      return await (await post(request, data)).json();
    } catch {
      return { error: "The workbench has stopped. Download your draft to keep it." };
    }
  }

  /* Send a request, and call show(done, total) with the job's progress until the response comes. */
  async function askWithProgress(request, data, job, show) {
    let waiting = true;
    const watch = setInterval(async () => {
      const [done, total] = (await ask("progress"))[job] ?? [];
      if (waiting) show(done, total);
    }, 300);
    const response = await ask(request, data);
    waiting = false;
    clearInterval(watch);
    return response;
  }

  function setState(state, words, failure = "") {
    document.body.dataset.state = state;
    Object.assign($("state"), { textContent: words, title: words });
    $("failure").textContent = failure;
    $("failure").hidden = !failure;
    $("progress").hidden = true;
    for (const id of ["get-report", "get-workbook", "pin"]) $(id).disabled = state !== "current";
  }

  function markStale(why, failure) {
    setState("stale", `${result ? "Out of date" : "No result"}: ${why}`, failure);
  }

  async function insertReport(element, html) {
    const scrolled = scrollY;
    element.style.minHeight = `${element.offsetHeight}px`; // So that the page keeps its place.
    element.innerHTML = html;
    await ruleengine.draw(element);
    element.style.minHeight = "";
    scrollTo(0, scrolled);
  }

  // The draft

  function showProblems(mistakes, warnings) {
    const problems = [
      ...mistakes.map((each) => ({ ...each, type: "error" })),
      ...warnings.map((each) => ({ ...each, type: "warning" })),
    ];
    const rowOf = (line) => Math.min(line, editor.session.getLength()) - 1; // A line can be past the end.
    const placed = problems.filter(({ line }) => line).map((each) => ({ ...each, row: rowOf(each.line) }));
    editor.session.setAnnotations(placed);
    for (const mark of errorMarkers) editor.session.removeMarker(mark);
    errorMarkers = placed.filter(({ type }) => type === "error").map(({ row }) =>
      editor.session.addMarker(new ace.Range(row, 0, row, Infinity), "mistaken-line", "fullLine"));
    $("problems").replaceChildren(...problems.map(({ type, text, line, column }) => make("li", {
      className: type === "error" ? "warning" : "caution",
      onclick: () => {
        if (!line) return;
        editor.gotoLine(line, (column ?? 1) - 1);
        editor.focus();
      },
    }, text)));
  }

  function showParameters(parameters) {
    const form = $("parameters");
    const names = parameters.map(({ name }) => name).join();
    if (form.dataset.names !== names) {
      form.dataset.names = names;
      form.replaceChildren(...parameters.flatMap(({ name }) => [
        make("label", { htmlFor: `parameter-${name}`, title: name }, name),
        make("input", { id: `parameter-${name}`, name, autocomplete: "off" }),
        make("span", { className: "quiet" }),
      ]));
    }
    for (const { name, value, inherited, is_dated, unit, ref } of parameters) {
      const box = form.elements.namedItem(name);
      const about = [unit, ref].filter(Boolean).join(" · ");
      const title = is_dated ? "It has dated values: change them in the text" : inherited;
      Object.assign(box, { placeholder: inherited || " ", required: !inherited, readOnly: is_dated, title });
      Object.assign(box.nextElementSibling, { textContent: about, title: about });
      if (box !== document.activeElement) box.value = value;
    }
  }

  /* Warn if the draft does not extend the base, as after undoing a recipe or editing "extends". */
  function showParent(parent) {
    const base = $("base").value === "in-force" ? opening.in_force_throughout : $("base").value;
    $("other-parent").hidden = !parent || parent[0] === base;
    $("parent").textContent = parent?.[0];
    $("use-parent").onclick = () => {
      if (![...$("base").options].some(({ value }) => value === parent[0])) $("base").append(option(parent));
      $("base").value = parent[0];
      scheduleUpdate(0);
    };
  }

  /* Ask the server to rewrite the draft's text. Rewrites are queued, so none overwrites another. */
  function rewrite(request, data) {
    rewriteQueue = rewriteQueue.then(async () => {
      const text = editor.getValue();
      const response = await ask(request, request === "restart" ? data : { text, ...data });
      if (response.error) return markStale("the draft could not be changed", response.error);
      if (text !== editor.getValue()) return rewrite(request, data);
      if (response.base) $("base").value = response.base;
      if (response.text !== text) replaceText(response.text, request === "restart");
      scheduleUpdate(0);
    });
  }

  /* Replace the text as one step for Ctrl-Z, keeping the scroll position unless fromTheTop. */
  function replaceText(text, fromTheTop) {
    const top = fromTheTop ? 0 : editor.session.getScrollTop();
    editor.session.getUndoManager().startNewGroup();
    editor.setValue(text, -1);
    editor.session.setScrollTop(top);
  }

  /* Mark the results as out of date, and recalculate after `wait` ms without another edit. */
  function scheduleUpdate(wait) {
    editCount += 1;
    clearTimeout(updateTimer);
    updateTimer = setTimeout(checkAndCalculate, wait, editCount);
    setState("working", "Calculating…");
    if (editor.getValue() !== testedText) showCases(undefined);
    markSaved(savedText);
  }

  // The results

  /* Check the draft and show its results, giving up as soon as there is an edit after `edit`. */
  async function checkAndCalculate(edit) {
    const text = editor.getValue();
    const { revision } = opening; // A save may change the revision during the check.
    const checked = await ask("check", { text });
    if (edit !== editCount) return;
    if (checked.error) return markStale("the draft could not be checked", checked.error);
    showProblems(checked.mistakes, checked.warnings ?? []);
    if (checked.mistakes.length) return markStale("the draft has a mistake");
    showParameters(checked.parameters);
    showParent(checked.parent);
    if (checked.revision !== opening.revision && revision === opening.revision) {
      $("reopen").hidden = false;
      showFileMessage(`${opening.file} has been changed outside this page.`, "warning");
    }

    const [firstDay, lastDay] = opening.days;
    const start = $("start").value === firstDay ? "" : $("start").value;
    const end = $("end").value === lastDay ? "" : $("end").value;
    const data = { text, base: $("base").value, start, end, in_view: result ?? 0 };
    const response = await askWithProgress("calculate", data, "results", (done, total) => {
      if (edit !== editCount) return;
      $("progress").hidden = false;
      if (total) $("progress").value = done / total;
      else $("progress").removeAttribute("value");
    });
    if (edit !== editCount) return;
    if (response.superseded) return markStale("another tab is using the workbench");
    if (response.error) return markStale("no result could be calculated", response.error);
    result = response.result;
    $("scope").textContent = response.scope;
    $("command").textContent = response.command;
    $("notices").replaceChildren(...response.notices.map((notice) => make("li", {}, notice)));
    $("largest").replaceChildren(response.largest.length ? "Largest moves:" : "", ...response.largest.slice(0, 4).map(
      ([day, number]) => make("button", { onclick: () => explain(day, number) }, `${day} period ${number}`)));
    const [min, max] = [start || firstDay, end || lastDay];
    Object.assign($("day"), { min, max });
    if (!$("day").validity.valid) $("day").value = min;
    $("results").hidden = false;
    await Promise.all(["first-parts", "other-parts"].map((id, n) => insertReport($(id), response.html[n])));
    if (period) await explain(period.day, period.period);
    if (edit !== editCount) return;
    if (!response.changed_input) return setState("current", "Up to date");
    markStale("an input has changed", `${response.changed_input} has changed since it was read: restart the workbench.`);
  }

  async function explain(day, number) {
    const asked = { day, period: number };
    period = asked;
    document.body.style.cursor = "progress";
    const response = await ask("explain", { result, ...asked });
    if (period !== asked) return;
    document.body.style.cursor = "";
    for (const [n, id] of ["earlier", "later"].entries()) {
      Object.assign($(id), { disabled: !response.neighbours?.[n], onclick: () => explain(...response.neighbours[n]) });
    }
    $("pin").onclick = () => pin(asked);
    const wasHidden = $("period").hidden;
    $("period").hidden = false;
    $("period-title").textContent = response.title ?? `${day} period ${number}`;
    $("pinned").textContent = "";
    if (wasHidden) $("period-title").focus();
    if (response.error) return $("explanation").replaceChildren(make("p", { className: "warning" }, response.error));
    await insertReport($("explanation"), response.html);
  }

  function closePeriod() {
    period = undefined;
    document.body.style.cursor = "";
    $("period").hidden = true;
    $("explanation").replaceChildren();
  }

  // Cases

  function showCases(text, ...nodes) {
    testedText = text;
    $("cases").replaceChildren(...nodes);
    $("run-cases").disabled = nodes[0] instanceof HTMLProgressElement;
  }

  async function runCases() {
    await rewriteQueue;
    const text = editor.getValue();
    const showIfCurrent = (...nodes) => text === testedText && showCases(text, ...nodes);
    showCases(text, make("progress", {}));
    const response = await askWithProgress("run_cases", { text }, "cases",
      (done, total) => total && showIfCurrent(make("progress", { value: done / total })));
    if (response.superseded) return showIfCurrent();
    if (response.error) return showIfCurrent(make("p", { className: "warning" }, response.error));
    const items = response.failures.map(({ status, name, how }) =>
      make("li", {}, make("b", {}, `${name} (${status})`), `\n${how.join("\n")}`));
    const which = make("details", {}, make("summary", {}, "Which, and how"), make("ul", {}, ...items));
    showIfCurrent(make("p", { className: items.length ? "caution" : "working" }, response.headline), items.length ? which : "");
  }

  async function pin(shown) {
    $("pinned").textContent = "Pinning…";
    const response = await ask("pin", { result, ...shown });
    if (shown === period) $("pinned").textContent = response.error ?? `Pinned, making ${response.pinned}.`;
    showFileMessage(response.error ?? "Download the pinned cases to keep them.", response.error && "warning");
    if (response.pinned) $("get-cases").hidden = false;
  }

  // Files

  function saveInBrowser(name, blob) {
    const href = URL.createObjectURL(blob);
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async function download(button, kind) {
    button.disabled = true;
    const response = await post("download", { kind, result }).catch(() => undefined);
    const name = response?.headers.get("X-File");
    if (name) saveInBrowser(decodeURIComponent(name), await response.blob());
    else showFileMessage(response ? (await response.json()).error : "The workbench has stopped.", "warning");
    button.disabled = kind !== "cases" && document.body.dataset.state !== "current";
  }

  function showFileMessage(words, className = "quiet") {
    Object.assign($("saved"), { textContent: words, className });
  }

  function markSaved(text) {
    savedText = text;
    $("file").textContent = opening.file + (editor.getValue() === savedText ? "" : ", not saved");
  }

  async function save() {
    await rewriteQueue;
    const text = editor.getValue();
    const response = await ask("save", { text, revision: opening.revision });
    $("reopen").hidden = !response.changed_outside;
    if (response.error) return showFileMessage(response.error, "warning");
    opening.revision = response.revision;
    markSaved(text);
    showFileMessage(`Saved ${opening.file} at ${new Date().toLocaleTimeString("en-GB")}.`);
  }

  async function open() {
    const response = await ask("opening");
    if (response.error) return markStale("the draft could not be opened", response.error);
    const isFirst = !opening;
    opening = response;
    if (isFirst) {
      $("recipe").append(...opening.recipes.map(option));
      const [min, max] = opening.days;
      for (const [id, value] of [["start", min], ["end", max]]) Object.assign($(id), { min, max, value });
    }
    $("about").textContent = opening.about;
    $("base").replaceChildren(...opening.bases.map(option));
    $("base").value = opening.base;
    $("save").hidden = !opening.can_save;
    $("get-cases").hidden = !opening.pinned;
    $("reopen").hidden = true;
    showFileMessage(opening.can_save ? "" : "To save in place, start with --draft FILE.");
    editor.setValue(opening.text, -1);
    if (isFirst) editor.session.getUndoManager().reset();
    savedText = editor.getValue();
    scheduleUpdate(0);
  }

  // What each control does

  const typingTimers = new Map();
  function setParameter({ name, value, required }) {
    typingTimers.delete(name);
    if (required && !value.trim()) markStale(`${name} needs a value`); // There is no value to inherit.
    else rewrite("set_parameter", { name, value });
  }
  function finishTyping(box) {
    if (!typingTimers.has(box.name)) return;
    clearTimeout(typingTimers.get(box.name));
    setParameter(box);
  }
  $("parameters").oninput = ({ target }) => {
    editCount += 1;
    setState("working", "Calculating…");
    clearTimeout(typingTimers.get(target.name));
    typingTimers.set(target.name, setTimeout(setParameter, TYPING_PAUSE, target));
  };
  $("parameters").onchange = ({ target }) => finishTyping(target);
  editor.on("change", () => scheduleUpdate(TYPING_PAUSE));
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !editor.isFocused()) closePeriod();
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    finishTyping(event.target);
    $(opening.can_save ? "save" : "get-draft").click();
  });
  $("base").onchange = () => rewrite("rebase", { base: $("base").value });
  $("recipe").onchange = ({ target }) => {
    rewrite("restart", { base: $("base").value, recipe: target.value === "-" ? null : target.value });
    target.value = "";
    showFileMessage("Ctrl-Z in the editor brings back the text that you had.");
  };
  $("start").onchange = $("end").onchange = () => scheduleUpdate(TYPING_PAUSE);
  $("results").addEventListener("period", ({ detail }) => explain(detail.date, detail.period));
  $("chooser").onsubmit = (event) => {
    event.preventDefault();
    explain($("day").value, $("number").valueAsNumber);
  };
  $("close").onclick = closePeriod;
  $("run-cases").onclick = runCases;
  $("save").onclick = save;
  $("reopen").onclick = open;
  $("get-draft").onclick = async () => {
    await rewriteQueue;
    saveInBrowser(opening.file, new Blob([editor.getValue()], { type: "application/yaml" }));
    if (!opening.can_save) markSaved(editor.getValue());
  };
  for (const kind of ["report", "workbook", "cases"]) {
    $(`get-${kind}`).onclick = ({ target }) => download(target, kind);
  }
  addEventListener("beforeunload", (event) => {
    if (opening && editor.getValue() !== savedText) event.preventDefault();
  });

  open();
})();
