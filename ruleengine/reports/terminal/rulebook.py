"""Prints the rules themselves: a version, the available steps, or two versions' differences."""

from collections.abc import Iterable
from itertools import groupby

from ruleengine.analysis.differences import Difference, show_parameter, show_step, show_value
from ruleengine.core.graph import Graph
from ruleengine.core.step import Option, Step
from ruleengine.engine.rulebook.period_length import acting_parameters

from .console import heading, say, show_table


def show_version(graph: Graph) -> None:
    """Print a version's status, parameters and steps, and whatever is unconfirmed."""
    version = graph.version
    say(f"{version.label}: {version.title}", "bold")
    say(
        f"Status: {version.status.replace('_', ' ')}"
        + (f" from {version.start}" if version.start else "")
    )
    if version.parent:
        say(f"Extends: {', '.join(ancestor.id for ancestor in version.parent.lineage)}")
    say(f"File: {version.document.path}")
    heading("Parameters")
    parameters = {name: version.parameters[name] for name in acting_parameters(graph)}
    show_table(
        ["name", "value", "paragraph"],
        (
            [name, show_parameter(parameter), parameter.ref]
            for name, parameter in parameters.items()
        ),
    )
    listed = (graph.nodes[id_] for id_ in graph.listed)
    for section, nodes in groupby(listed, lambda node: node.entry.section):
        heading(f"Steps: {section}")
        show_table(
            ["id", "step", "paragraph"],
            ([node.entry.id, show_step(node), node.entry.ref] for node in nodes),
        )
    if caveats := unconfirmed(graph):
        heading("Unconfirmed, or not modelled")
        for caveat in caveats:
            say(f"- {caveat}")


def unconfirmed(graph: Graph) -> list[str]:
    """Return a line for each parameter, step or section that is unconfirmed or not modelled."""
    version = graph.version
    marked = {name: version.parameters[name].unconfirmed for name in graph.parameters}
    marked |= {entry.id: entry.unconfirmed for entry in version.steps}
    caveats = [
        f"{caveat.section}, from {caveat.start}: {caveat.text}" for caveat in version.caveats
    ]
    return [*(f"{name}: {text}" for name, text in marked.items() if text), *caveats]


def option_texts(step: Step) -> list[str]:
    """Describe each of a step's options: the values that it accepts, and any default."""
    texts = []
    for name, option in step.options.items():
        text = f"{name}: {_accepted_values(option)}"
        if not option.required:
            text += f" (default {show_value(option.default)})"
        texts.append(text)
    return texts


def _accepted_values(option: Option) -> str:
    """Describe an option's choices or types, from its JSON Schema."""
    schema = option.schema
    choices = schema.get("enum") or schema.get("items", {}).get("enum")
    types = schema.get("format") or schema.get("type", "any value")
    alternatives = " | ".join(choices or ([types] if isinstance(types, str) else types))
    return f"list of {alternatives}" if types == "array" else alternatives


def provided_by(step: Step) -> str:
    """Describe the values that a step provides."""
    return "the term that it names" if callable(step.provides) else ", ".join(step.provides)


def show_steps(steps: Iterable[Step]) -> None:
    rows = [[step.name, step.summary] for step in steps]
    say(f"A version can use {len(rows)} steps. `ruleengine steps NAME` describes one.", "bold")
    say()
    show_table(["step", "what it does"], rows)


def show_step_in_full(step: Step) -> None:
    say(step.name, "bold")
    say(step.about)
    say(f"\nNeeds: {', '.join(step.needs) or 'nothing'}\nProvides: {provided_by(step)}")
    for text in option_texts(step):
        say(f"Option {text}")


def show_difference(difference: Difference) -> None:
    """Print a redline, with the old version's text struck out and the new version's text added."""
    say(difference.headline, "bold")
    say(f"- {difference.old.version.label}: {difference.old.version.title}", "red")
    say(f"+ {difference.new.version.label}: {difference.new.version.title}", "green")
    for section, lines in groupby(difference.changes, lambda line: line.section):
        heading(section)
        for line in lines:
            for mark, text, ref, style in (
                ("-", line.old, line.old_ref, "red strike"),
                ("+", line.new, line.new_ref, "green"),
            ):
                if text:
                    say(f"{mark} {line.name}: {text}" + (f"  [{ref}]" if ref else ""), style)
