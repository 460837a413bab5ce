"""Lists the words that the editor completes: terms, columns, functions, steps and parameters."""

from collections.abc import Iterator
from functools import cache

from ruleengine.core.graph import Graph
from ruleengine.core.registry import installed_steps
from ruleengine.core.step import OptionWord
from ruleengine.engine.rulebook.parameter_names import parameter_names


def completions(graph: Graph) -> list[OptionWord]:
    """Return each word that a draft could use, once for each kind of thing that the word names."""
    words = (*_words_of_version(graph), *_words_of_steps())
    return list({(each.word, each.kind): each for each in words}.values())


def _words_of_version(graph: Graph) -> Iterator[OptionWord]:
    for node in graph.nodes.values():
        if not node.entry.shipped:  # The formula language describes the shipped steps' terms.
            yield from (OptionWord(name, "term") for name in node.provides)
    for table_name, table in graph.version.tables.items():
        yield from (OptionWord(f"{table_name}.{name}", "column") for name in table.columns)
    for name in graph.version.parameters:
        words = parameter_names().get(name)
        yield OptionWord(f"${name}", "parameter", words.title if words else "")
    for step_id in graph.listed:
        yield OptionWord(step_id, "step id", graph.nodes[step_id].step.summary)


@cache
def _words_of_steps() -> list[OptionWord]:
    """Return the names of the installed steps, and the words that the steps' options understand."""
    steps = installed_steps()
    listers = {option.accepts.words for step in steps.values() for option in step.options.values()}
    words = [OptionWord(name, "step", step.summary) for name, step in steps.items()]
    return words + [word for lister in listers if lister for word in lister()]
