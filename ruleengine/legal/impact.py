"""`impact`: lists the paragraphs that a redline changes, and checks a draft against them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, RulesName, check
from ruleengine.market.citations import ParagraphNumber, split_citations
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord
from ruleengine.regression.baselines.report import BaselineReport
from ruleengine.regression.baselines.running import check_baseline
from ruleengine.regression.cases.running import load_suite

from .affected import base_warnings, relate
from .changes import ParagraphChange, TextChanges, changes_between, changes_in_redline
from .impact_report import Impact
from .sign_off.checking import DraftChecker
from .texts import read_legal_text

LegalPath = str | PathLike[str]


def impact(
    *texts: LegalPath,
    rules: RulesName | None = None,
    paragraphs: str | Iterable[str] = (),
    draft: RulesName | None = None,
    cases: LegalPath | Iterable[LegalPath] = (),
    baseline: LegalPath | None = None,
) -> Impact:
    """List the paragraphs that a redline changes, with the steps and cases that rest on each.

    Args:
        *texts: One redline, or the old and the new text. Each is a Word, PDF, Markdown or plain
            text file.
        rules: The base version, which the text amends. By default, the version that the draft
            extends, or else the latest in force.
        paragraphs: Paragraphs to take as changed, such as `"T4.4.2"`, in place of any text.
        draft: A version to sign off. The result's `ok` says whether the draft accounts for every
            change.
        cases: Case files, and folders of them, to use as well as the shipped cases.
        baseline: A recorded baseline, on which to show the draft's effect.

    Returns:
        An `Impact`. Its `tables()` start with a row for each changed paragraph, `write_draft`
        starts a draft, and `save` writes a page or a workbook.

    Raises:
        InputError: A text cannot be read or marks no change, or the arguments do not go together.
        RulesError: A version or a case file has a mistake.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("made-up.md").write_text("1.10.2 PAR shall be ~~1~~ <ins>25</ins> MWh.")
        >>> (paragraph,) = ruleengine.impact("made-up.md", rules="P483").paragraphs
        >>> print(paragraph.number, paragraph.dependents.step_ids, *paragraph.values)
        T1.10.2 ['par'] PAR from 1 MWh to 25 MWh
    """
    if baseline and draft is None:
        raise InputError("a baseline shows the effect of a draft, so name the draft too")
    drafted = None if draft is None else check(draft).version
    base = check(
        LIBRARY.latest_in_force() if rules == IN_FORCE else rules or _default_base(drafted)
    )
    changes = _read_changes(texts, [paragraphs] if isinstance(paragraphs, str) else [*paragraphs])
    case_paths = [cases] if isinstance(cases, str | PathLike) else [*cases]
    given = load_suite(*case_paths).cases if case_paths else []
    given_files = {Path(case.place.source).resolve() for case in given}
    shipped = [each for each in load_suite().cases if Path(each.place.source) not in given_files]

    affected = relate(changes.paragraphs, base, [*given, *shipped])
    warnings = list(changes.warnings)
    for paragraph in affected:
        warnings += base_warnings(paragraph, base.version)
    sign_off = None
    if drafted:
        checker = DraftChecker(affected, base.version, drafted)
        sign_off = checker.sign_off(changes.unplaced, shipped, given)
        warnings += checker.warnings
        if sign_off.open_paragraphs and not given:
            warnings.append(
                NoteRecord.of(
                    "no case file was named, so only the shipped cases were run", id="no-case-file"
                )
            )
    if sign_off and baseline:
        moved = check_baseline(baseline, rules=_name_of(sign_off.draft))
        sign_off = replace(sign_off, baseline=moved)
        warnings += _baseline_warnings(moved, base.version)
    return Impact(
        base=base.version,
        texts=tuple(map(Path, texts)),
        case_files=tuple(dict.fromkeys(Path(case.place.source) for case in given)),
        paragraphs=affected,
        headings=tuple(changes.headings),
        unplaced=tuple(changes.unplaced),
        warnings=tuple(dict.fromkeys(warnings)),
        sign_off=sign_off,
    )


def _default_base(draft: Version | None) -> Version:
    if draft is None:
        return LIBRARY.latest_in_force()
    if draft.parent is None:
        raise RulesError(f"{draft.id} extends no version, so name the base version's rules")
    return draft.parent


def _read_changes(texts: Sequence[LegalPath], citations: Sequence[str]) -> TextChanges:
    if len(texts) > 2 or bool(texts) == bool(citations):
        raise InputError(
            "give one redline, or the old and the new text, or else name some paragraphs"
        )
    if len(texts) == 1:
        return changes_in_redline(read_legal_text(texts[0]))
    if len(texts) == 2:
        return changes_between(read_legal_text(texts[0]), read_legal_text(texts[1]))
    numbers = {_paragraph_named(each) for text in citations for each in split_citations(text)}
    if not numbers:
        raise InputError("no paragraph is named")
    named = [ParagraphChange("changed", number, number, "", "") for number in sorted(numbers)]
    return TextChanges(named, headings=[], unplaced=[], warnings=[])


def _paragraph_named(citation: str) -> ParagraphNumber:
    if number := ParagraphNumber.parse(citation):
        return number.whole
    raise InputError(f"'{citation}' is not a paragraph number, such as T4.4.2 or 'T-1 13.2'")


def _name_of(version: Version) -> str:
    """Return the id or path by which a baseline's check can load a version."""
    if version.document.shipped and not version.settings:
        return version.id
    path = version.document.path
    if version.settings or not path.is_file() or check(path).version.document != version.document:
        raise InputError(f"{version.id} must be saved as a file before it is run on a baseline")
    return str(path)


def _baseline_warnings(under_draft: BaselineReport, base: Version) -> Iterator[NoteRecord]:
    """Warn if a baseline's results would move even without the draft."""
    if not check_baseline(under_draft.path, rules=_name_of(base)).ok:
        yield NoteRecord.of(
            f"{under_draft.path} does not match {base.id} either, so not all of its moves are the "
            f"draft's doing. Record the baseline under {base.id}",
            id="baseline-differs-from-base",
        )
