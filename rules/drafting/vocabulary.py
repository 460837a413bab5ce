"""Lists the words of the formula language, for an editor to complete."""

from collections.abc import Iterator

from ruleengine.core.step import OptionWord
from ruleengine.market.tables import TABLES

from . import glossary
from .language.operations import (
    AGGREGATES,
    ALL_LOOK_BACKS,
    OPERATIONS,
)


def formula_words() -> Iterator[OptionWord]:
    """Yield the shipped terms with their acronyms, the columns of each level, and the functions."""
    for name, meaning in (glossary.meanings("terms") | glossary.meanings("period")).items():
        yield OptionWord(name, "term", meaning.about)
    for level in ("period", "account", "unit"):
        for acronym, name in glossary.acronyms(level).items():
            yield OptionWord(acronym, "term" if level == "period" else "column", name)
    columns = glossary.meanings("action") | glossary.added("account") | glossary.added("unit")
    for name, meaning in columns.items():
        yield OptionWord(name, "column", meaning.about)
    for column in TABLES["units"].columns:
        yield OptionWord(f"units.{column.name}", "column")
    for name in (*OPERATIONS, *AGGREGATES, *ALL_LOOK_BACKS):
        if name.isidentifier() and not name.startswith("IS"):  # Leaves out + and IS NULL.
            yield OptionWord(name, "function")
