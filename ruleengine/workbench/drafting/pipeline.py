"""Lists a draft's steps for the page's picture of the pipeline, and adds and removes steps."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

import yaml

from ruleengine.analysis.step_wording import step_title
from ruleengine.core.document import scalar
from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph, Node
from ruleengine.core.resolve import amendments
from ruleengine.market.periods import PRICES

from .editing import with_amendment, with_value, without_amendment
from .options import with_values


class StepField(TypedDict):
    """One box of the form for a new step."""

    label: str
    value: str
    unit: NotRequired[str]
    choices: NotRequired[dict[str, str]]
    examples: NotRequired[list[str]]


@dataclass(frozen=True)
class StepKind:
    """A kind of step that the page can add. `step_kinds.yaml` describes the attributes."""

    title: str
    in_reports: str
    help: str
    use: str
    changes: Literal["prices", "actions", "terms", "charges"]
    after: str = ""
    fields: Mapping[str, StepField] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, object] = field(default_factory=dict)


class PipelineStep(TypedDict):
    id: str
    title: str
    summary: str
    ref: str
    section: str
    is_new: bool
    """Whether the draft adds the step to its parent's."""


class OfferedStepKind(TypedDict):
    id: str
    title: str
    help: str
    fields: Mapping[str, StepField]
    places: list[str]
    """The ids of the steps that the new step may follow."""
    usual_place: str


@cache
def step_kinds() -> dict[str, StepKind]:
    entries = yaml.safe_load(Path(__file__).with_name("step_kinds.yaml").read_bytes())
    return {name: StepKind(**entry) for name, entry in entries.items()}


def pipeline_steps(graph: Graph) -> list[PipelineStep]:
    """Return the steps that a version lists, in the order in which they run."""
    parent = graph.version.parent
    inherited = {entry.id for entry in parent.steps} if parent else set(graph.listed)
    return [
        {
            "id": node.entry.id,
            "title": step_title(node),
            "summary": node.step.summary,
            "ref": node.entry.ref,
            "section": node.entry.section,
            "is_new": node.entry.id not in inherited,
        }
        for node in _listed_nodes(graph)
    ]


def removed_steps(graph: Graph) -> list[str]:
    """Return the ids of the steps that the draft's own amendments remove."""
    return [each.step_id for each in amendments(graph.version.document) if each.kind == "remove"]


def offered_kinds(graph: Graph) -> list[OfferedStepKind]:
    """Return each kind of step that has a place in a version's pipeline."""
    return [
        {
            "id": name,
            "title": kind.title,
            "help": kind.help,
            "fields": kind.fields,
            "places": places,
            "usual_place": kind.after if kind.after in places else places[-1],
        }
        for name, kind in step_kinds().items()
        if (places := _places(graph, kind))
    ]


def with_step(
    text: str, graph: Graph, kind_id: str, typed: Mapping[str, str], after: str, ref: str
) -> str:
    """Return the draft with a new step, and with any parameters and tables that the step needs."""
    kind = step_kinds().get(kind_id)
    if kind is None:
        raise RulesError(f"there is no kind of step called '{kind_id}'")
    options: dict[str, object] = dict(kind.options)
    for name, box in kind.fields.items():
        value = str(typed.get(name, box["value"])).strip()
        if not value:
            raise RulesError(f'"{box["label"]}" needs a value')
        if not name.isupper():
            options[name] = scalar(value)
            continue
        parameter = _unused(name, graph.version.parameters)
        options = {key: _renamed(each, name, parameter) for key, each in options.items()}
        definition = {"value": scalar(box["value"]), "unit": box["unit"]}
        text = with_value(text, ["parameters", parameter], definition)
        text = with_values(text, parameter, value)
    for name, table in kind.tables.items():
        if name not in graph.version.tables:
            text = with_value(text, ["tables", name], table)
    step: dict[str, object] = {
        "id": _unused(kind_id, graph.nodes),
        "use": kind.use,
        "with": options,
    }
    if ref:
        step["ref"] = ref
    return with_amendment(text, {"title": kind.in_reports, "insert": step, "after": after})


def without_step(text: str, graph: Graph, step_id: str) -> str:
    """Return the draft without a step, or the parameters and tables that only the step used."""
    if step_id not in graph.listed:
        raise RulesError(f"there is no step called '{step_id}'")
    insertion = _amendment_index(graph, "insert", step_id)
    if insertion is not None:
        text = without_amendment(text, insertion)
    else:
        text = with_amendment(text, {"remove": step_id})
    others = [node for node in graph.nodes.values() if node.listed_id != step_id]
    removed = graph.nodes[step_id]
    for name in _parameters_used([removed]) - _parameters_used(others):
        text = with_values(text, name, "")
    own_tables = graph.version.document.data.get("tables", {}).keys()
    unread = own_tables & (_values_read([removed]) - _values_read(others))
    if unread == own_tables:  # An empty `tables` is a mistake.
        return with_value(text, ["tables"], None)
    for name in unread:
        text = with_value(text, ["tables", name], None)
    return text


def with_step_restored(text: str, graph: Graph, step_id: str) -> str:
    """Return the draft without the amendment that removes a step."""
    removal = _amendment_index(graph, "remove", step_id)
    return text if removal is None else without_amendment(text, removal)


def _amendment_index(graph: Graph, kind: str, step_id: str) -> int | None:
    """Return the position of the draft's first amendment of this kind to a step, if it has one."""
    made = [(each.kind, each.step_id) for each in amendments(graph.version.document)]
    return made.index((kind, step_id)) if (kind, step_id) in made else None


def _listed_nodes(graph: Graph) -> list[Node]:
    return [graph.nodes[step_id] for step_id in graph.listed]


def _parameters_used(nodes: list[Node]) -> set[str]:
    return {name for node in nodes for name in node.parameters.values()}


def _values_read(nodes: list[Node]) -> set[str]:
    return {source.name for node in nodes for source in node.sources.values()}


def _places(graph: Graph, kind: StepKind) -> list[str]:
    """Return the ids of the steps after which what a kind of step changes exists, and matters."""
    section = "charges" if kind.changes == "charges" else "pricing"
    nodes = [node for node in _listed_nodes(graph) if node.entry.section == section]
    ids = [node.entry.id for node in nodes]
    value = {"prices": PRICES[0], "actions": "ranked_sets"}.get(kind.changes)
    if value is None:
        return ids
    providers = [index for index, node in enumerate(nodes) if value in node.provides]
    if not providers:
        return []
    return ids[providers[0] :] if kind.changes == "prices" else ids[providers[0] : providers[-1]]


def _unused(name: str, taken: Collection[str]) -> str:
    """Return a name, with a number after it if the name is taken."""
    if name not in taken:
        return name
    return next(f"{name}_{number}" for number in count(2) if f"{name}_{number}" not in taken)


def _renamed(option: object, old: str, new: str) -> str:
    return re.sub(rf"\${old}\b", f"${new}", str(option))
