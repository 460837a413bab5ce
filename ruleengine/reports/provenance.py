"""Where a result came from, and what a reader must know before trusting it."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from json import dumps

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.engine.study import Options, Study
from ruleengine.readers import Inputs
from ruleengine.release import __version__

RELEASE = f"bsc-ruleengine {__version__}"
MADE_UP = "The data is made up. None of it is Elexon's."
_RECORDED = ("as_of", "source", "start", "end", "strict", "party", "whole_market")


def study_of(result: object) -> Study | None:
    """The inputs and rules, of a result that keeps them."""
    return getattr(result, "study", None)


def notices_of(result: object, more: Sequence[str] = ()) -> list[str]:
    """All that was said about a result's run as a whole."""
    said = [*getattr(result, "notices", ()), *more]
    if study := study_of(result):
        said += [*study.inputs.notes, *_rule_warnings(study)]
    return list(dict.fromkeys(said))


def cautions(result: object) -> list[str]:
    """What goes beside the finding: that the data is made up, or that a draft is at fault."""
    if not (study := study_of(result)):
        return []
    made_up = any(map(says_made_up, study.inputs.notes))
    return [*[MADE_UP] * made_up, *_rule_warnings(study), *_not_applied(result)]


def says_made_up(note: str) -> bool:
    return "is made up" in note


def _not_applied(result: object) -> Iterator[str]:
    """A variant that could not be applied looks like one that makes no difference."""
    if isinstance(result, Comparison):
        notes = result.notes.filter(pl.col("note").str.contains(" cannot be applied: "))
        of_base = notes.filter(variant=result.variants[0])["note"].implode()
        for variant, note, _ in notes.remove(pl.col("note").is_in(of_base)).head(3).rows():
            yield f"Under {variant}, {note}."


def _rule_warnings(study: Study) -> list[str]:
    return list(dict.fromkeys(str(text) for rules in study.choices for text in rules.warnings))


def about(inputs: Inputs, choices: Sequence[Rules], options: Options) -> pl.DataFrame:
    """The release, rules, flags and inputs of a run: an `item`, its `name` and any `detail`."""
    rows = [
        ("release", RELEASE, ""),
        *(row for rules in choices for row in _rules(rules)),
        *(("option", name, str(value)) for name in _RECORDED if (value := options.get(name))),
        *(
            ("input", content.file, f"{content.table}, {content.rows:,} rows")
            for content in inputs.contents
            if content.table
        ),
    ]
    return pl.DataFrame(list(dict.fromkeys(rows)), ["item", "name", "detail"], orient="row")


def _rules(rules: Rules) -> Iterator[tuple[str, str, str]]:
    if rules.version is None:
        day = rules.as_of or "each day"
        yield "rules", rules.label, f"The version in force on {day}"
        return
    yield "rules", rules.label, rules.version.title
    for version in rules.version.lineage:
        if not version.document.shipped:
            yield "draft", str(version.document.path), _content(version)


def _content(version: Version) -> str:
    """Enough to tell later whether a draft is the one that was run."""
    text = dumps(version.document.data, ensure_ascii=False, default=str)
    return (
        text if len(text) <= 2_000 else f"SHA-256 of its JSON: {sha256(text.encode()).hexdigest()}"
    )
