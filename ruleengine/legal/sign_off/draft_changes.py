"""Lists what a draft changes in its base version, and the paragraphs that each change cites."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from ruleengine.analysis.differences import ChangeKind, Difference, Line, diff
from ruleengine.analysis.step_wording import formula_in_words, is_formula
from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.resolve import amendments, changes, resolve
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.rules import check
from ruleengine.market.citations import ParagraphNumber, paragraphs_cited

_NOT_STEPS = {"parameters": "{}", "tables": "the table {}", "applies": "the days of {}"}
"""The sections of a `Difference` that hold no steps, and how an item of each is named."""


@dataclass(frozen=True)
class DraftChange:
    """One parameter, step, table or range of dates in which a draft differs from its base.

    Attributes:
        line: The item as each version has it, in words.
        cited: The paragraphs that the change cites, in either version.
    """

    line: Line
    cited: tuple[ParagraphNumber, ...]

    def __str__(self) -> str:
        line = self.line
        if line.section in _NOT_STEPS:
            name = _NOT_STEPS[line.section].format(line.name)
            if line.kind == "changed":
                return f"sets {name} to {line.new} (previously {line.old})"
            return f"sets {name} to {line.new}" if line.new else f"drops {name} ({line.old})"
        if line.kind == "removed":
            return f"removes the step {line.name}"
        if line.kind == "same":
            return f"moves the step {line.name}"
        if line.kind == "added":
            return f"adds the step {line.name}: {line.new}"
        return f"changes the step {line.name}: {line.new} (previously {line.old})"


def versions_since(base: Version, draft: Version) -> list[Version]:
    """Return the draft, and its ancestors that the base version does not share."""
    shared = {(version.id, version.document.path.resolve()) for version in base.lineage}
    return [each for each in draft.lineage if (each.id, each.document.path.resolve()) not in shared]


def draft_changes(base: Version, draft: Version) -> list[DraftChange]:
    """Return each difference between two versions, with the paragraphs that it cites.

    A step's change cites the step's paragraphs and those of its amendments. A parameter that comes
    or goes with a step shares its citations with that step.
    """
    difference = diff(base, draft)
    lines = _with_moves_joined([_in_words(line, difference) for line in difference.changes])
    refs = {line: [line.old_ref, line.new_ref] for line in lines}
    amendment_refs = _amendment_refs(base, draft)
    steps = [line for line in lines if line.section not in _NOT_STEPS]
    for step in steps:
        refs[step] += amendment_refs[step.name]
    for step in steps:
        step_refs = list(refs[step])
        for parameter in _parameters_that_come_or_go(step, lines, difference):
            refs[parameter] += step_refs
            refs[step] += [parameter.old_ref, parameter.new_ref]
    return [DraftChange(line, paragraphs_cited(*refs[line])) for line in lines]


def without_changes(draft: Version, undone: Collection[DraftChange]) -> Version | None:
    """Return a draft without some of its own changes, or None if it cannot stand without them."""
    names = {change.line.name for change in undone}
    omitted = [keys for keys in changes(draft.document) if _name_at(draft, *keys) in names]
    try:
        return check(resolve(draft.document, draft.parent, omitted)).version if omitted else None
    except RulesError:
        return None


def _name_at(version: Version, key: str | int, position: str | int) -> str:
    """Return the name of the parameter, section or step that one change in a file concerns."""
    return amendments(version.document)[int(position)].step_id if key == "amend" else str(position)


def _amendment_refs(base: Version, draft: Version) -> defaultdict[str, list[str]]:
    """Return the `ref` of each amendment since the base version, by the id of the step."""
    refs: defaultdict[str, list[str]] = defaultdict(list)
    for version in versions_since(base, draft):
        for amendment in amendments(version.document):
            refs[amendment.step_id].append(amendment.ref)
    return refs


def _in_words(line: Line, difference: Difference) -> Line:
    """Return a line in which a formula step is described by its formula."""

    def describe(graph: Graph, text: str) -> str:
        is_step = text and line.section not in _NOT_STEPS
        if is_step and is_formula(graph.nodes[line.name]):
            return formula_in_words(graph.nodes[line.name])
        return text

    return replace(
        line, old=describe(difference.old, line.old), new=describe(difference.new, line.new)
    )


def _with_moves_joined(lines: list[Line]) -> list[Line]:
    """Join the two lines of a step that is removed in one place and added in another."""
    removed = {(line.section, line.name): line for line in lines if line.kind == "removed"}
    added = {(line.section, line.name): line for line in lines if line.kind == "added"}
    joined = []
    for line in lines:
        old, new = removed.get((line.section, line.name)), added.get((line.section, line.name))
        if not (old and new):
            joined.append(line)
        elif line is new:
            kind: ChangeKind = "same" if old.old == new.new else "changed"
            joined.append(replace(new, kind=kind, old=old.old, old_ref=old.old_ref))
    return joined


def _parameters_that_come_or_go(
    step: Line, lines: list[Line], difference: Difference
) -> Iterator[Line]:
    """Yield the lines of the added and removed parameters that a changed step uses."""
    used = _used_by(step.name, difference.old) | _used_by(step.name, difference.new)
    for line in lines:
        if line.section == "parameters" and line.kind != "changed" and line.name in used:
            yield line


def _used_by(step_id: str, graph: Graph) -> set[str]:
    return set(graph.nodes[step_id].parameters.values()) if step_id in graph.nodes else set()
