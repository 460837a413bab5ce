/* The editor that holds the draft's text, with its completions and its list of problems. */

import { $, link, make, tabs } from "../dom.js";
import { manualLink } from "../help.js";
import { on } from "../state.js";

ace.config.set("loadWorkerFromBlob", false);
export const editor = ace.edit("editor", {
  useWorker: false, mode: "ace/mode/yaml", tabSize: 2, useSoftTabs: true, wrap: true, showPrintMargin: false,
  showFoldWidgets: false, newLineMode: "unix", enableKeyboardAccessibility: true, textInputAriaLabel: "The draft",
});

export const showRulesTab = tabs($("rules-tabs"), () => editor.resize(true));
showRulesTab("parameters");

let words = []; // From the last text that had no mistake, since a half-typed name is one.
on("checked", ({ completions }) => (words = completions));

/* Return a test for the kinds of word that may follow the start of a line. */
function kindsAfter(lineSoFar) {
  if (/\b(after|before|remove|replace|move|set):\s*\w*$/.test(lineSoFar)) return (kind) => kind === "step id";
  if (/\buse:\s*\w*$/.test(lineSoFar)) return (kind) => kind === "step";
  if (/\b(id|title|extends|ref|unit|unconfirmed):[^:]*$/.test(lineSoFar)) return () => false;
  return (kind) => !kind.startsWith("step") && !/^[\s-]*\w*$/.test(lineSoFar);
}

const completer = {
  identifierRegexps: [/[\w$.]/],
  getCompletions(_editor, session, { row, column }, _prefix, respond) {
    const suits = kindsAfter(session.getLine(row).slice(0, column));
    respond(null, words.filter(([, kind]) => suits(kind)).map(([value, meta, docText]) => ({ value, meta, docText })));
  },
};
editor.setOptions({ enableBasicAutocompletion: [completer], enableLiveAutocompletion: [completer], liveAutocompletionThreshold: 2 });

/* Replace the text as one step for Ctrl-Z, keeping the scroll position. */
export function replaceText(text) {
  const top = editor.session.getScrollTop();
  editor.session.getUndoManager().startNewGroup();
  editor.setValue(text, -1);
  editor.session.setScrollTop(top);
}

function goTo(line, column) {
  showRulesTab("text");
  editor.gotoLine(line, (column ?? 1) - 1);
  editor.focus();
}

function problemItem({ type, text, line, column }) {
  const isFormula = /\b(formula|where|price|volume):/.test(line ? editor.session.getLine(line - 1) : "");
  const links = make("div", { className: "row" }, manualLink("Help with this", isFormula ? "formulas.md" : "version-format.md"));
  if (line) links.prepend(link(`Go to line ${line}`, () => goTo(line, column)));
  return make("li", { className: type === "error" ? "warning" : "caution" }, make("pre", {}, text), links);
}

let errorMarkers = [];

export function showProblems(mistakes, warnings) {
  const problems = [
    ...mistakes.map((each) => ({ ...each, type: "error" })),
    ...warnings.map((each) => ({ ...each, type: "warning" })),
  ];
  const rowOf = (line) => Math.min(line, editor.session.getLength()) - 1; // A line can be past the end.
  const placed = problems.filter(({ line }) => line).map((each) => ({ ...each, row: rowOf(each.line) }));
  editor.session.setAnnotations(placed);
  for (const marker of errorMarkers) editor.session.removeMarker(marker);
  errorMarkers = placed.filter(({ type }) => type === "error").map(({ row }) =>
    editor.session.addMarker(new ace.Range(row, 0, row, Infinity), "mistaken-line", "fullLine"));
  $("problems").replaceChildren(...problems.map(problemItem));
  editor.resize();
  if ($("parameters").contains(document.activeElement)) document.activeElement.scrollIntoView({ block: "nearest" });
}
