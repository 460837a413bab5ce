"""Builds a version's graph: connects each step's arguments to an input or an earlier result.

Each step's options are checked too, so every mistake is found before a run.
"""

import json
import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from .errors import OptionError, Place, Problem, RulesError, unknown
from .extension import Scope
from .graph import Graph, Node
from .registry import BUILT_IN_PREFIX
from .schema import violations
from .step import Names, Step
from .version import Entry, Version

_REFERENCE = re.compile(r"\$(\w+)")


def build_graph(
    version: Version,
    steps: Mapping[str, Step],
    inputs: Collection[str],
    trusted: bool = False,
    engine_parameters: Collection[str] = (),
) -> Graph:
    """Bind each step's needs to the latest earlier step that provides them, or else to inputs.

    Args:
        version: The version whose steps are to be bound.
        steps: The available plugins, by name.
        inputs: The names of the values that a run is given.
        trusted: Skip the validation of options' values, which needs a slow import. This is for
            shipped versions, which a test validates.
        engine_parameters: The parameters that the caller reads itself, so that no step need.

    Raises:
        RulesError: With every mistake that was found.
    """
    return _Binder(Graph(version, inputs), steps, trusted).bind(engine_parameters)


class _Binder:
    """Adds a version's steps to an empty graph, collecting mistakes as it goes."""

    def __init__(self, graph: Graph, steps: Mapping[str, Step], trusted: bool) -> None:
        self.graph, self.version = graph, graph.version
        self.steps, self.trusted = steps, trusted
        self.problems: list[Problem] = []

    def bind(self, engine_parameters: Collection[str]) -> Graph:
        for entry in self.version.steps:
            self._add(entry)
            if not self.problems:
                for extension in self.graph.extensions.values():
                    extension.after_step(self.graph.nodes[entry.id])
        if not self.problems and not self.version.omitted:
            self._check_new_parameters(engine_parameters)
        if self.problems:
            raise RulesError(*self.problems)
        for extension in self.graph.extensions.values():
            self.graph.warnings |= {str(warning): warning for warning in extension.warnings()}
        return self.graph

    def _report(self, place: Place, problem: str) -> None:
        self.problems.append(place.says(problem))

    def _add(self, entry: Entry) -> None:
        if entry.id in self.graph.nodes:
            first = self.graph.nodes[entry.id].entry.place
            self._report(entry.place, f"duplicate step id '{entry.id}', first at {first}")
            return
        if entry.use not in self.steps:
            self._report(entry.place, unknown("step", entry.use, self.steps))
            return
        step = self.steps[entry.use]
        if entry.shipped:
            step = self.steps.get(BUILT_IN_PREFIX + entry.use, step)
        node = self.graph.nodes[entry.id] = Node(entry, step)
        earlier_problems = len(self.problems)
        self._bind_options(node)
        options_are_valid = len(self.problems) == earlier_problems
        self._bind_needs(node, self._names(node.step.reads or (), node, options_are_valid))
        node.provides = tuple(self._names(node.step.provides, node, options_are_valid))
        self._publish_results(node)

    def _names(
        self, names: tuple[str, ...] | Names, node: Node, options_are_valid: bool
    ) -> dict[str, str]:
        """Return the names in a step's `reads` or `provides`, calling it if it is a function.

        Each name is keyed by its argument. That is the name itself, unless the function returned
        a mapping.
        """
        if not callable(names):
            return {name: name for name in names}
        if not options_are_valid:
            return {}
        entry = node.entry
        try:
            found = names(entry.options, Scope(self.graph, node))
            return dict(found) if isinstance(found, Mapping) else {name: name for name in found}
        except OptionError as error:
            place = entry.option_places.get(error.option, entry.place)
            text = str(entry.options.get(error.option, ""))
            self._report(place.within(text, error.offset), str(error))
        except ValueError as error:
            self._report(entry.place, str(error))
        return {}

    def _bind_options(self, node: Node) -> None:
        entry, step = node.entry, node.step
        for name, value in entry.options.items():
            if name in step.options:
                self._bind_option(node, name)
                continue
            problem = unknown(f"{step.name} option", name, step.options)
            if value is None:  # YAML reads {where: f(a, b)} as a second key with no value.
                problem += " (inside {...}, text that holds a comma needs quotes)"
            self._report(entry.option_places[name], problem)
        for name, option in step.options.items():
            if option.required and name not in entry.options:
                self._report(entry.place, f"{step.name} needs the option '{name}'")

    def _bind_option(self, node: Node, name: str) -> None:
        """Bind an option to a constant, or to the earlier result or parameter that `$` names."""
        value, place = node.entry.options[name], node.entry.option_places[name]
        accepts = node.step.options[name].accepts
        reference = isinstance(value, str) and _REFERENCE.fullmatch(value)
        if not reference or accepts.verbatim:
            node.constants[name] = value
            self._validate(node.step, name, value, place, label=f"'{name}'")
            return
        referenced = reference[1]
        if accepts.computed and referenced in self.graph.sources:
            node.sources[name] = self.graph.sources[referenced]
            return
        self._bind_parameter(node, name, referenced, place)
        if parameter := self.version.parameters.get(referenced):
            for dated in parameter.values:
                self._validate(node.step, name, dated.value, dated.place, label=referenced)

    def _validate(self, step: Step, option: str, value: object, place: Place, label: str) -> None:
        if not self.trusted:
            for problem in _option_problems(step, option, json.dumps(value), label):
                self._report(place, problem)

    def _bind_parameter(self, node: Node, argument: str, name: str, place: Place) -> None:
        if name in self.version.parameters:
            node.parameters[argument] = name
        else:
            self._report(place, unknown("parameter", name, self.version.parameters))

    def _bind_needs(self, node: Node, reads: Mapping[str, str]) -> None:
        """Bind the step's fixed needs, and those that its options `read`."""
        graph, step = self.graph, node.step
        needs = {
            name: name
            for name in step.needs
            if name in graph.for_needs or not step.can_do_without(name)
        }
        for argument, name in {**needs, **reads}.items():
            # A result that is hidden from needs can only be read under another argument's name.
            visible = graph.for_needs if argument == name else graph.sources
            if name.startswith("$"):
                self._bind_parameter(node, argument, name[1:], node.entry.place)
            elif name in visible:
                node.sources[argument] = visible[name]
            else:
                self._report_unmet_need(node.entry, name, visible)

    def _report_unmet_need(self, entry: Entry, name: str, visible: Collection[str]) -> None:
        if any(other.use not in self.steps for other in self.version.steps):
            return  # The unknown step, which is reported, may be the one that provides the value.
        providers = [step.name for step in self.steps.values() if step.originates(name)]
        if not providers:
            self._report(entry.place, unknown("name", name, visible))
            return
        later = [
            other.id
            for other in self.version.steps
            if other.use in providers and other.id not in self.graph.nodes
        ]
        if later:
            cause = f"it comes before '{later[0]}', which provides it"
        else:
            cause = f"no earlier step provides it, as {providers[0]} would"
        path = str(self.version.document.path)
        within = "" if entry.place.source == path else f"in {path}, "
        self._report(entry.place, f"{within}step '{entry.id}' needs '{name}', but {cause}")

    def _publish_results(self, node: Node) -> None:
        """Make a step's results the latest values of their names.

        A hidden result keeps its name in `sources`, even after an ordinary step provides that name.
        """
        graph = self.graph
        for result in node.results:
            if node.hidden_from_needs:
                graph.sources[result.name] = result
                continue
            if graph.sources.get(result.name) == graph.for_needs.get(result.name):
                graph.sources[result.name] = result
            graph.for_needs[result.name] = result

    def _check_new_parameters(self, engine_parameters: Collection[str]) -> None:
        """Report a parameter that is neither inherited nor used: it is a slip, such as `PARR`."""
        document, parent = self.version.document, self.version.parent
        known = [*self.graph.parameters, *(parent.parameters if parent else ())]
        for name in self.version.own_parameters:
            if name not in (*known, *engine_parameters):
                problem = f"no step uses it: {unknown('parameter', name, known)}"
                self._report(document.at("parameters", name), problem)


@lru_cache(maxsize=4096)
def _option_problems(step: Step, option: str, value_as_json: str, label: str) -> list[str]:
    """Return what is wrong with an option's value. Cached, since versions share most values."""
    schema = step.options[option].schema
    return [problem for _, problem in violations(json.loads(value_as_json), schema, label)]
