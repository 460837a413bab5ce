
/* The page asks, and the server answers. Only the reports' own parts, whose text the server has
   escaped, are inserted as HTML. All else goes in as text. */
(() => {
  "use strict";

  const TYPING_PAUSE = 350;
  const frame = new Map([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));
  const $ = (id) => frame.get(id); // A report's parts have ids of their own.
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

  let opened; // What the server said at the start, with the file's latest revision.
  let kept; // The text as it was last opened, saved or downloaded.
  let result; // The number of the result in view.
  let period; // The period in view, if any.
  let tested; // The text that the cases were last run against.
  let edits = 0; // An answer is dropped if another edit has come since it was asked for.
  let pause, marks = [], rewriting = Promise.resolve();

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

  /* Ask, and meanwhile pass on how far the job has got. */
  async function askAndWatch(request, data, job, show) {
    let waiting = true;
    const watch = setInterval(async () => {
      const [done, total] = (await ask("progress"))[job] ?? [];
      if (waiting) show(done, total);
    }, 300);
    const answer = await ask(request, data);
    waiting = false;
    clearInterval(watch);
    return answer;
  }

  function setState(state, words, failure = "") {
    document.body.dataset.state = state;
    Object.assign($("state"), { textContent: words, title: words });
    $("failure").textContent = failure;
    $("failure").hidden = !failure;
    $("progress").hidden = true;
    for (const id of ["get-report", "get-workbook", "pin"]) $(id).disabled = state !== "current";
  }

  function stale(why, failure) {
    setState("stale", `${result ? "Out of date" : "No result"}: ${why}`, failure);
  }

  async function insert(element, html) {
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
    const rowOf = (line) => Math.min(line, editor.session.getLength()) - 1; // It may be past the end.
    const placed = problems.filter(({ line }) => line).map((each) => ({ ...each, row: rowOf(each.line) }));
    editor.session.setAnnotations(placed);
    for (const mark of marks) editor.session.removeMarker(mark);
    marks = placed.filter(({ type }) => type === "error").map(({ row }) =>
      editor.session.addMarker(new ace.Range(row, 0, row, Infinity), "mistaken-line", "fullLine"));
    $("problems").replaceChildren(...problems.map(({ type, text, line, column }) => make("li", {
      className: type === "error" ? "warning" : "caution",
      onclick: () => line && (editor.gotoLine(line, (column ?? 1) - 1), editor.focus()),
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

  /* Undoing a recipe, or editing "extends", parts the draft from the base. */
  function showParent(parent) {
    const base = $("base").value === "in-force" ? opened.in_force_throughout : $("base").value;
    $("other-parent").hidden = !parent || parent[0] === base;
    $("parent").textContent = parent?.[0];
    $("use-parent").onclick = () => {
      if (![...$("base").options].some(({ value }) => value === parent[0])) $("base").append(option(parent));
      $("base").value = parent[0];
      edited(0);
    };
  }

  /* Have the server rewrite the text, one request after another. Ctrl-Z undoes it. */
  function rewrite(request, data) {
    rewriting = rewriting.then(async () => {
      const text = editor.getValue();
      const answer = await ask(request, request === "restart" ? data : { text, ...data });
      if (answer.error) return stale("the draft could not be changed", answer.error);
      if (text !== editor.getValue()) return rewrite(request, data);
      if (answer.base) $("base").value = answer.base;
      if (answer.text !== text) replaceText(answer.text, request === "restart");
      edited(0);
    });
  }

  /* It is one step for Ctrl-Z, and a small change leaves the editor where it was. */
  function replaceText(text, fromTheTop) {
    const top = fromTheTop ? 0 : editor.session.getScrollTop();
    editor.session.getUndoManager().startNewGroup();
    editor.setValue(text, -1);
    editor.session.setScrollTop(top);
  }

  function edited(wait) {
    edits += 1;
    clearTimeout(pause);
    pause = setTimeout(follow, wait, edits);
    setState("working", "Calculating…");
    if (editor.getValue() !== tested) showCases(undefined);
    keep(kept);
  }

  // The results

  async function follow(edit) {
    const text = editor.getValue();
    const { revision } = opened; // A save may change it meanwhile.
    const checked = await ask("check", { text });
    if (edit !== edits) return;
    if (checked.error) return stale("the draft could not be checked", checked.error);
    showProblems(checked.mistakes, checked.warnings ?? []);
    if (checked.mistakes.length) return stale("the draft has a mistake");
    showParameters(checked.parameters);
    showParent(checked.parent);
    if (checked.revision !== opened.revision && revision === opened.revision) {
      $("reopen").hidden = false;
      tell(`${opened.file} has been changed outside this page.`, "warning");
    }

    const [start, end] = ["start", "end"].map((id, n) => ($(id).value === opened.days[n] ? "" : $(id).value));
    const data = { text, base: $("base").value, start, end, in_view: result ?? 0 };
    const answer = await askAndWatch("calculate", data, "results", (done, total) => {
      if (edit !== edits) return;
      $("progress").hidden = false;
      total ? ($("progress").value = done / total) : $("progress").removeAttribute("value");
    });
    if (edit !== edits) return;
    if (answer.superseded) return stale("another tab is using the workbench");
    if (answer.error) return stale("no result could be calculated", answer.error);
    result = answer.result;
    $("scope").textContent = answer.scope;
    $("command").textContent = answer.command;
    $("notices").replaceChildren(...answer.notices.map((notice) => make("li", {}, notice)));
    $("largest").replaceChildren(answer.largest.length ? "Largest moves:" : "", ...answer.largest.slice(0, 4).map(
      ([day, number]) => make("button", { onclick: () => explain(day, number) }, `${day} period ${number}`)));
    const [min, max] = [start || opened.days[0], end || opened.days[1]];
    if (!Object.assign($("day"), { min, max }).validity.valid) $("day").value = min;
    $("results").hidden = false;
    await Promise.all(["first-parts", "other-parts"].map((id, n) => insert($(id), answer.html[n])));
    if (period) await explain(period.day, period.period);
    if (edit !== edits) return;
    if (!answer.changed_input) return setState("current", "Up to date");
    stale("an input has changed", `${answer.changed_input} has changed since it was read: restart the workbench.`);
  }

  async function explain(day, number) {
    const asked = (period = { day, period: number });
    document.body.style.cursor = "progress";
    const answer = await ask("explain", { result, ...asked });
    if (period !== asked) return;
    document.body.style.cursor = "";
    for (const [n, id] of ["earlier", "later"].entries()) {
      Object.assign($(id), { disabled: !answer.beside?.[n], onclick: () => explain(...answer.beside[n]) });
    }
    $("pin").onclick = () => pin(asked);
    const wasHidden = $("period").hidden;
    $("period").hidden = false;
    $("period-title").textContent = answer.title ?? `${day} period ${number}`;
    $("pinned").textContent = "";
    if (wasHidden) $("period-title").focus();
    if (answer.error) return $("explanation").replaceChildren(make("p", { className: "warning" }, answer.error));
    await insert($("explanation"), answer.html);
  }

  function closePeriod() {
    period = undefined;
    document.body.style.cursor = "";
    $("period").hidden = true;
    $("explanation").replaceChildren();
  }

  // Cases

  function showCases(text, ...nodes) {
    tested = text;
    $("cases").replaceChildren(...nodes);
    $("run-cases").disabled = nodes[0] instanceof HTMLProgressElement;
  }

  async function runCases() {
    await rewriting;
    const text = editor.getValue();
    const say = (...nodes) => text === tested && showCases(text, ...nodes);
    showCases(text, make("progress", {}));
    const answer = await askAndWatch("run_cases", { text }, "cases",
      (done, total) => total && say(make("progress", { value: done / total })));
    if (answer.superseded) return say();
    if (answer.error) return say(make("p", { className: "warning" }, answer.error));
    const items = answer.failures.map(({ status, name, how }) =>
      make("li", {}, make("b", {}, `${name} (${status})`), `\n${how.join("\n")}`));
    const which = make("details", {}, make("summary", {}, "Which, and how"), make("ul", {}, ...items));
    say(make("p", { className: items.length ? "caution" : "working" }, answer.headline), items.length ? which : "");
  }

  async function pin(shown) {
    $("pinned").textContent = "Pinning…";
    const answer = await ask("pin", { result, ...shown });
    if (shown === period) $("pinned").textContent = answer.error ?? `Pinned, making ${answer.pinned}.`;
    tell(answer.error ?? "Download the pinned cases to keep them.", answer.error && "warning");
    if (answer.pinned) $("get-cases").hidden = false;
  }

  // Files

  function offer(name, blob) {
    const href = URL.createObjectURL(blob);
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async function download(button, kind) {
    button.disabled = true;
    const response = await post("download", { kind, result }).catch(() => undefined);
    const name = response?.headers.get("X-File");
    if (name) offer(decodeURIComponent(name), await response.blob());
    else tell(response ? (await response.json()).error : "The workbench has stopped.", "warning");
    button.disabled = kind !== "cases" && document.body.dataset.state !== "current";
  }

  function tell(words, className = "quiet") {
    Object.assign($("saved"), { textContent: words, className });
  }

  function keep(text) {
    kept = text;
    $("file").textContent = opened.file + (editor.getValue() === kept ? "" : ", not saved");
  }

  async function save() {
    await rewriting;
    const text = editor.getValue();
    const answer = await ask("save", { text, revision: opened.revision });
    $("reopen").hidden = !answer.changed_outside;
    if (answer.error) return tell(answer.error, "warning");
    opened.revision = answer.revision;
    keep(text);
    tell(`Saved ${opened.file} at ${new Date().toLocaleTimeString("en-GB")}.`);
  }

  async function open() {
    const answer = await ask("opening");
    if (answer.error) return stale("the draft could not be opened", answer.error);
    const isFirst = !opened;
    opened = answer;
    if (isFirst) {
      $("recipe").append(...opened.recipes.map(option));
      const [min, max] = opened.days;
      for (const [id, value] of [["start", min], ["end", max]]) Object.assign($(id), { min, max, value });
    }
    $("about").textContent = opened.about;
    $("base").replaceChildren(...opened.bases.map(option));
    $("base").value = opened.base;
    $("save").hidden = !opened.can_save;
    $("get-cases").hidden = !opened.pinned;
    $("reopen").hidden = true;
    tell(opened.can_save ? "" : "To save in place, start with --draft FILE.");
    editor.setValue(opened.text, -1);
    if (isFirst) editor.session.getUndoManager().reset();
    kept = editor.getValue();
    edited(0);
  }

  // What each control does

  const typing = new Map();
  function setParameter({ name, value, required }) {
    typing.delete(name);
    if (required && !value.trim()) stale(`${name} needs a value`); // It has none to inherit.
    else rewrite("set_parameter", { name, value });
  }
  function finishTyping(box) {
    if (!typing.has(box.name)) return;
    clearTimeout(typing.get(box.name));
    setParameter(box);
  }
  $("parameters").oninput = ({ target }) => {
    edits += 1;
    setState("working", "Calculating…");
    clearTimeout(typing.get(target.name));
    typing.set(target.name, setTimeout(setParameter, TYPING_PAUSE, target));
  };
  $("parameters").onchange = ({ target }) => finishTyping(target);
  editor.on("change", () => edited(TYPING_PAUSE));
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !editor.isFocused()) closePeriod();
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    finishTyping(event.target);
    $(opened.can_save ? "save" : "get-draft").click();
  });
  $("base").onchange = () => rewrite("rebase", { base: $("base").value });
  $("recipe").onchange = ({ target }) => {
    rewrite("restart", { base: $("base").value, recipe: target.value === "-" ? null : target.value });
    target.value = "";
    tell("Ctrl-Z in the editor brings back the text that you had.");
  };
  $("start").onchange = $("end").onchange = () => edited(TYPING_PAUSE);
  $("results").addEventListener("period", ({ detail }) => explain(detail.date, detail.period));
  $("chooser").onsubmit = (event) => (event.preventDefault(), explain($("day").value, $("number").valueAsNumber));
  $("close").onclick = closePeriod;
  $("run-cases").onclick = runCases;
  $("save").onclick = save;
  $("reopen").onclick = open;
  $("get-draft").onclick = async () => {
    await rewriting;
    offer(opened.file, new Blob([editor.getValue()], { type: "application/yaml" }));
    if (!opened.can_save) keep(editor.getValue());
  };
  for (const kind of ["report", "workbook", "cases"]) {
    $(`get-${kind}`).onclick = ({ target }) => download(target, kind);
  }
  addEventListener("beforeunload", (event) => opened && editor.getValue() !== kept && event.preventDefault());

  open();
})();
