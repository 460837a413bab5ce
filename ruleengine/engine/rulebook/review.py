"""What a sound version says that cannot do what its author seems to mean."""

from collections.abc import Collection, Iterator

from ruleengine.core.errors import Problem
from ruleengine.core.graph import Graph
from ruleengine.core.version import Version

from .catalogue import LIBRARY

_RESULTS = ("system_buy_price", "system_sell_price", "price_derivation_code", "statements")
_SHOWN = ("net_imbalance_volume", "market_price", "replacement_price")
"""Terms that are reported beside the prices."""


def review(graph: Graph) -> list[Problem]:
    """The warnings about a version's own files. Those of shipped versions have none."""
    own = [version for version in graph.version.lineage if not version.document.shipped]
    if not own and not graph.warnings:
        return []
    files = {str(version.document.path) for version in own}
    steps = {
        problem.place: problem
        for problem in (
            *_late_prices(graph, files),
            *_unused_steps(graph, files),
            *graph.warnings.values(),
        )
    }
    return [
        *(problem for version in own for problem in shipped_id(version)),
        *steps.values(),
        *(problem for version in own for problem in _ignored_start(version)),
        *(problem for version in own[:1] for problem in _unused_parameters(graph, version)),
    ]


def undated_settings(version: Version, settings: Collection[str]) -> Iterator[Problem]:
    """A setting takes no account of the days on which a file gives that parameter its value."""
    for each in (each for each in version.lineage if str(each.applies)):
        inherited = each.parent.parameters if each.parent else {}
        for name in each.document.data.get("parameters") or ():
            if name in settings and name in inherited:
                yield each.document.at("applies").says(
                    f"{each.id} applies {each.applies}, but the setting of {name} holds on every "
                    "day: to keep to those dates, change the value in the file"
                )


def shipped_id(version: Version) -> Iterator[Problem]:
    if LIBRARY.has_namesake(version):
        yield version.document.at("id").says(
            f"'{version.id}' is also the id of a shipped version. These are this file's own "
            "rules: give it another id, so that results cannot be taken for that version's"
        )


def live_steps(graph: Graph) -> set[str]:
    """The ids of the steps on which a price, a charge or a term reported beside them depends.

    A step may be there only to report, but not a formula that replaces what is reported.
    """
    reported = {
        name
        for node in graph.nodes.values()
        for name in (() if callable(node.step.provides) else node.provides)
        if name in _SHOWN and graph.sources[name].step == node.entry.id
    }
    plan = graph.plan(graph.sources.keys() & _RESULTS | reported)
    return {node.repeats or node.entry.id for node in plan}


def _unused_steps(graph: Graph, files: set[str]) -> Iterator[Problem]:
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
    """A price that is replaced after a charge has used it is shown, but not paid."""
    charges = [node for node in graph.nodes.values() if node.entry.section == "charges"]
    for name in _RESULTS[:2]:
        last = graph.nodes[str(graph.sources[name].step)].entry
        early = (
            node.entry.id
            for node in charges
            if not callable(node.step.provides) and name in node.sources
            if node.sources[name].step != last.id
        )
        if last.place.source in files and (first := next(early, None)):
            yield last.place.says(
                f"step '{last.id}' replaces {name}, but charges were worked out from the old "
                f"price: put it before '{first}'"
            )


def _ignored_start(version: Version) -> Iterator[Problem]:
    if version.start and "applies" not in version.document.data:
        yield version.document.at("start").says(
            f"'start' does not limit the days on which {version.id} applies: "
            f"for that, write 'applies: {{from: {version.start}}}'"
        )


def _unused_parameters(graph: Graph, version: Version) -> Iterator[Problem]:
    for name in version.document.data.get("parameters") or ():
        if name not in graph.parameters:
            yield version.document.at("parameters", name).says(f"no step uses {name}")
