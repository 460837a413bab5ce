"""Records where a result came from, and gathers the warnings that must be shown with it."""

from collections.abc import Iterator, Sequence

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.naming import draft_fingerprint
from ruleengine.engine.options import RunOptions
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.engine.study import Study
from ruleengine.notes.record import NoteRecord, most_serious_first
from ruleengine.readers import Inputs
from ruleengine.release import RELEASE

MADE_UP = "The data is made up. None of it is Elexon's."
_RECORDED_OPTIONS = ("as_of", "source", "start", "end", "strict", "accept", "party", "whole_market")


def study_of(result: object) -> Study | None:
    """Return the result's inputs and rules, or None if the result does not keep them."""
    return getattr(result, "study", None)


def notices_of(result: object, more: Sequence[NoteRecord] = ()) -> list[NoteRecord]:
    """Return the notes on a result's whole run, and `more`: each once, the most serious first."""
    notices = [*getattr(result, "run_notes", ()), *more]
    if study := study_of(result):
        notices += [*study.inputs.note_records, *study.version_warnings]
    return most_serious_first(dict.fromkeys(notices))


def cautions(result: object) -> list[str]:
    """Return the warnings that go beside the headline: made-up data, and faults in a draft."""
    study = study_of(result)
    if not study:
        return []
    warnings = [*(note.text for note in study.version_warnings), *_unapplied_step_warnings(result)]
    if any(note.id == "made-up-data" for note in study.inputs.note_records):
        warnings.insert(0, MADE_UP)
    return warnings


def _unapplied_step_warnings(result: object) -> Iterator[str]:
    """Warn of variants that could not be applied, which would otherwise seem to have no effect."""
    if isinstance(result, Comparison):
        notes = result.notes.filter(note_id="step-cannot-be-applied")
        of_base = notes.filter(variant=result.variants[0])["note"].implode()
        only_in_variants = notes.remove(pl.col("note").is_in(of_base)).select("variant", "note")
        for variant, note in only_in_variants.head(3).rows():
            yield f"Under {variant}, {note}."


def run_record(inputs: Inputs, choices: Sequence[Rules], options: RunOptions) -> pl.DataFrame:
    """Return a table of a run's release, rules, options and inputs: `item`, `name` and `detail`."""
    rows = [
        ("release", RELEASE, ""),
        *(row for rules in choices for row in _rules_rows(rules)),
        *(
            ("option", name, str(value))
            for name in _RECORDED_OPTIONS
            if (value := options.get(name))
        ),
        *(
            ("input", content.file, f"{content.table}, {content.rows:,} rows")
            for content in inputs.contents
            if content.table
        ),
    ]
    return pl.DataFrame(list(dict.fromkeys(rows)), ["item", "name", "detail"], orient="row")


def _rules_rows(rules: Rules) -> Iterator[tuple[str, str, str]]:
    if rules.version is None:
        day = rules.as_of or "each day"
        yield "rules", rules.label, f"The version in force on {day}"
        return
    yield "rules", rules.label, rules.version.title
    for version in rules.version.drafts:
        yield "draft", str(version.document.path), draft_fingerprint(version)
