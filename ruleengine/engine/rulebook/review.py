"""Warns of the parts of a valid version that cannot do what the author seems to intend."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from ruleengine.core.errors import Place, Problem
from ruleengine.core.graph import Graph, Node
from ruleengine.core.version import Version
from ruleengine.market.periods import PRICES

from .catalogue import LIBRARY
from .period_length import PERIOD_MINUTES

_RESULTS = (*PRICES, "price_derivation_code", "statements")
_REPORTED_TERMS = ("net_imbalance_volume", "market_price", "replacement_price")
"""Terms that are reported beside the prices."""


def review(graph: Graph) -> list[Problem]:
    """Return the warnings about a user's version files."""
    own = graph.version.drafts
    if not own and not graph.warnings:
        return list(_hidden_file(graph.version))
    files = {str(version.document.path) for version in own}
    # A step that has a warning of its own needs no general one about its place in the order.
    misplaced = {
        problem.place: problem
        for problem in (*_late_prices(graph, files), *_unused_steps(graph, files))
        if all(problem.place != warning.place for warning in graph.warnings.values())
    }
    return [
        *_hidden_file(graph.version),
        *(problem for version in own for problem in _hidden_version(version)),
        *(problem for version in own for problem in shipped_id_warnings(version)),
        *misplaced.values(),
        *graph.warnings.values(),
        *(problem for version in own for problem in _reversed_steps(graph, version)),
        *(problem for version in own for problem in _ignored_start(version)),
        *(problem for version in own[:1] for problem in _unused_parameters(graph, version)),
    ]


def undated_settings(version: Version, settings: Collection[str]) -> Iterator[Problem]:
    """Warn of a setting that overrides, on every day, a value that a file limits to some days."""
    for each in version.lineage:
        if not str(each.applies):
            continue
        inherited = each.parent.parameters if each.parent else {}
        for name in each.own_parameters:
            if name in settings and name in inherited:
                yield each.document.at("applies").says(
                    f"{each.id} applies {each.applies}, but the setting of {name} holds on every "
                    "day: to keep to those dates, change the value in the file"
                )


def shipped_id_warnings(version: Version) -> Iterator[Problem]:
    """Warn if a user's version has the same id as a shipped version."""
    if LIBRARY.reuses_shipped_id(version):
        yield version.document.at("id").says(
            f"'{version.id}' is also the id of a shipped version. These are this file's own "
            "rules: give it another id, so that results cannot be taken for that version's"
        )


def _hidden_version(version: Version) -> Iterator[Problem]:
    """Warn if a user's file is named like a shipped id, and so is used in that version's place."""
    path = version.document.path
    if LIBRARY.gives_way_to_file(path.name):
        yield Place(str(path)).says(
            f"this file is used, and not the shipped version '{path.name}'. "
            "To use the shipped version, rename the file"
        )


def _hidden_file(version: Version) -> Iterator[Problem]:
    """Warn if the id that the user gave, directly or in `extends`, hides a file of that name."""
    folder = Path()
    while not version.document.shipped and version.parent:
        folder, version = version.document.path.parent, version.parent
    hides_files = version.document.shipped and not LIBRARY.gives_way_to_file(version.id)
    if hides_files and (folder / version.id).is_file():
        yield Place(str(folder / version.id)).says(
            f"this file is not used, because '{version.id}' is the id of a shipped version. "
            f"To use the file, write ./{version.id}"
        )


def live_steps(graph: Graph) -> set[str]:
    """Return the ids of the steps on which a price, a charge or a reported term depends.

    A formula that only overwrites a reported term, such as the market price, does not count.
    """
    reported = {
        name
        for node in graph.nodes.values()
        for name in (() if callable(node.step.provides) else node.provides)
        if name in _REPORTED_TERMS and graph.sources[name].step == node.entry.id
    }
    plan = graph.plan((graph.sources.keys() & _RESULTS) | reported)
    return {node.listed_id for node in plan}


def _unused_steps(graph: Graph, files: set[str]) -> Iterator[Problem]:
    """Warn of each step in the user's files on which no price or charge depends."""
    live = live_steps(graph)
    provided: set[str] = set()
    for id_ in graph.listed:
        node = graph.nodes[id_]
        only_reports = node.entry.section == "reporting" and not callable(node.step.provides)
        if id_ not in live and not only_reports and node.entry.place.source in files:
            if any(graph.sources[name].step != id_ for name in node.provides):
                hint = "a later step replaces its result"
            elif provided.intersection(node.provides):
                hint = "is it too late in the order?"
            else:
                hint = f"no step that matters reads {' or '.join(node.provides)}"
            yield node.entry.place.says(f"no price or charge depends on step '{id_}': {hint}")
        provided.update(node.provides)


def _late_prices(graph: Graph, files: set[str]) -> Iterator[Problem]:
    """Warn of a step that replaces a price after a charge has already used the old price."""
    charges = [node for node in graph.nodes.values() if node.entry.section == "charges"]
    for name in PRICES:
        last = graph.nodes[str(graph.sources[name].step)].entry
        charges_at_old_price = (
            node.entry.id
            for node in charges
            if not callable(node.step.provides) and name in node.sources
            if node.sources[name].step != last.id
        )
        if last.place.source in files and (first := next(charges_at_old_price, None)):
            yield last.place.says(
                f"step '{last.id}' replaces {name}, but charges were worked out from the old "
                f"price: put it before '{first}'"
            )


def _reversed_steps(graph: Graph, version: Version) -> Iterator[Problem]:
    """Warn of two steps placed after one step, where it matters that the second runs first."""
    placed_after: dict[str, list[Node]] = defaultdict(list)
    order = graph.listed
    for index, item in enumerate(version.document.data.get("amend") or ()):
        id_ = item["insert"]["id"] if "insert" in item else item.get("move")
        if "after" not in item or id_ not in graph.nodes:
            continue
        node, anchor = graph.nodes[id_], item["after"]
        for first in placed_after[anchor]:
            first_id = first.entry.id
            is_reversed = order.index(id_) < order.index(first_id)
            if is_reversed and first.interacts_with(node):
                yield version.document.at("amend", index, "after").says(
                    f"step '{id_}' runs before '{first_id}', since each goes straight after "
                    f"'{anchor}': to run them as written, give it 'after: {first_id}'"
                )
                break
        placed_after[anchor].insert(0, node)


def _ignored_start(version: Version) -> Iterator[Problem]:
    if version.start and "applies" not in version.document.data:
        yield version.document.at("start").says(
            f"'start' does not limit the days on which {version.id} applies: "
            f"for that, write 'applies: {{from: {version.start}}}'"
        )


def _unused_parameters(graph: Graph, version: Version) -> Iterator[Problem]:
    for name in version.own_parameters:
        if name not in (*graph.parameters, PERIOD_MINUTES):
            yield version.document.at("parameters", name).says(f"no step uses {name}")
