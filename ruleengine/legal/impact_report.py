"""The result of `impact`, as a headline and as tables."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from os import PathLike
from pathlib import Path

import polars as pl

from ruleengine.analysis.naming import draft_fingerprint
from ruleengine.analysis.wording import counted, listed
from ruleengine.core.version import Version
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.release import RELEASE
from ruleengine.safe_writing import refuse_overwriting

from .affected import AffectedParagraph
from .changes import ParagraphChange, UnplacedChange, by_key
from .first_draft import write_first_draft
from .sign_off.result import SignOff, SignOffStatus
from .wording import as_markdown

_COLUMNS = (
    *("paragraph", "change", "steps", "parameters", "cases"),
    *("new_paragraph", "old_value", "new_value", "subject", "treatment"),
)
_SIGN_OFF_COLUMNS = ("status", "reason", "draft_changes")
_STATUS_WORDS: dict[SignOffStatus, str] = {
    "tested": "tested",
    "no effect": "recorded as having no effect",
    "renumbered": "only renumbered",
}
_MOST_NAMED = 5


@dataclass(frozen=True, repr=False)
class Impact(Presentable):
    """The result of `impact`.

    Attributes:
        base: The version that the text amends.
        texts: The redline, or the old and the new text. Empty if the user named the paragraphs.
        case_files: The user's case files.
        paragraphs: Each changed paragraph in the Code's order, with what rests on it.
        headings: The headings that changed.
        unplaced: Changed text that belongs to no numbered paragraph.
        warnings: What was assumed in reading the text, and any doubt about the base or the draft.
        sign_off: How the draft accounts for each change. None if no draft was named.
    """

    base: Version
    texts: tuple[Path, ...]
    case_files: tuple[Path, ...]
    paragraphs: tuple[AffectedParagraph, ...]
    headings: tuple[ParagraphChange, ...]
    unplaced: tuple[UnplacedChange, ...]
    warnings: tuple[NoteRecord, ...]
    sign_off: SignOff | None

    @property
    def ok(self) -> bool:
        """False if a draft was named, and fails the sign-off."""
        return self.sign_off is None or self.sign_off.ok

    @property
    def unplaced_by_key(self) -> dict[str, list[UnplacedChange]]:
        """The unplaced lines of each passage, by the passage's key under a draft's `no_effect`."""
        return by_key(self.unplaced)

    @property
    def headline(self) -> str:
        sentences = _sign_off_sentences(self.sign_off) if self.sign_off else self._sentences()
        if self.warnings:
            verb = "is" if len(self.warnings) == 1 else "are"
            sentences = [*sentences, f"There {verb} {counted(len(self.warnings), 'warning')}."]
        return " ".join(sentences)

    def _sentences(self) -> Iterator[str]:
        steps = {step for each in self.paragraphs for step in each.dependents.step_ids}
        if self.paragraphs:
            paragraphs = counted(len(self.paragraphs), "paragraph")
            yield (
                f"{paragraphs} {'changed' if self.texts else 'named'}, bearing on "
                f"{counted(len(steps), 'step')} of {self.base.id}."
            )
        else:
            yield "No numbered paragraph changed."
        if self.unplaced:
            yield f"{_passages(self.unplaced_by_key)} could not be placed in a numbered paragraph."

    @property
    def files(self) -> list[Path]:
        """The user's files that were read."""
        baseline = self.sign_off.baseline if self.sign_off else None
        recorded = [baseline.path, *baseline.files] if baseline else []
        drafts = (version.document.path for version in self._users_versions)
        return [*self.texts, *self.case_files, *drafts, *recorded]

    @property
    def _users_versions(self) -> list[Version]:
        drafts = [*(self.sign_off.draft.drafts if self.sign_off else ()), *self.base.drafts]
        return list({draft.document.path: draft for draft in drafts}.values())

    def write_draft(self, path: str | PathLike[str]) -> Path:
        """Start a draft that has the changed values, and a commented stub for every other change.

        Args:
            path: The version file to write. The draft's id is the file's name.

        Returns:
            The path of the file, which ends in `.yaml` or `.yml`.

        Raises:
            RulesError: The file exists, or has the name of a shipped version.
        """
        return write_first_draft(path, self.base, self.texts, self.paragraphs, self.unplaced)

    def save(self, path: str | PathLike[str]) -> None:
        refuse_overwriting(Path(path), self.files)
        super().save(path)

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return `paragraphs`, and then each other table that has any rows."""
        columns = (*_COLUMNS, *(_SIGN_OFF_COLUMNS if self.sign_off else ()))
        others = {
            "warnings": [{"warning": each.text, "note_id": each.id} for each in self.warnings],
            "wording": list(self._wording_rows()),
            "unplaced": list(self._unplaced_rows()),
            "headings": [_heading_row(heading) for heading in self.headings],
            **(_sign_off_rows(self.sign_off) if self.sign_off else {}),
        }
        tables = {
            "paragraphs": pl.DataFrame(
                list(self._paragraph_rows()), dict.fromkeys(columns, pl.String)
            ),
            **{name: pl.DataFrame(rows) for name, rows in others.items() if rows},
        }
        if self.sign_off and self.sign_off.baseline:
            moves = self.sign_off.baseline.tables()
            tables |= {f"baseline_{name}": table for name, table in moves.items() if len(table)}
        return tables | {"about": self.about()}

    def about(self) -> pl.DataFrame:
        """Return a table of the release, the versions and the files, with each file's SHA-256."""
        rows = [
            ("release", RELEASE, ""),
            ("base version", self.base.label, self.base.title),
            *(("text", str(path), _checksum(path)) for path in self.texts),
            *(("cases", str(path), _checksum(path)) for path in self.case_files),
        ]
        for version in self._users_versions:
            rows.append(("draft", str(version.document.path), draft_fingerprint(version)))
        if self.sign_off and self.sign_off.baseline:
            baseline = self.sign_off.baseline
            rows.append(("baseline", str(baseline.path), _checksum(baseline.path)))
        return pl.DataFrame(rows, ["item", "name", "detail"], orient="row")

    def _paragraph_rows(self) -> Iterator[dict[str, str]]:
        for paragraph in self.paragraphs:
            row = paragraph.cells()
            if self.sign_off:
                finding = self.sign_off.findings[paragraph]
                cells = (finding.status, finding.reason, "; ".join(map(str, finding.changes)))
                row |= zip(_SIGN_OFF_COLUMNS, cells, strict=True)
            yield row

    def _wording_rows(self) -> Iterator[dict[str, str]]:
        for change in (paragraph.change for paragraph in self.paragraphs):
            for line in as_markdown(change.old_text, change.new_text).splitlines():
                yield {"paragraph": str(change.number), "marked_up_text": line}

    def _unplaced_rows(self) -> Iterator[dict[str, str]]:
        for change in self.unplaced:
            row = {"key": change.key, "place": change.place}
            if self.sign_off:
                reason = self.sign_off.unplaced_reasons[change.key]
                row |= {"status": "no effect" if reason else "open", "reason": reason}
            yield row | {"marked_up_text": as_markdown(change.old_text, change.new_text)}


def _sign_off_sentences(sign_off: SignOff) -> list[str]:
    draft, total = sign_off.draft.id, counted(len(sign_off.findings), "changed paragraph")
    if sign_off.ok:
        tally = Counter(finding.status for finding in sign_off.findings.values())
        how = [f"{tally[each]} {words}" for each, words in _STATUS_WORDS.items() if tally[each]]
        sentences = [f"Passed: {draft} accounts for the {total}{': ' if how else ''}{listed(how)}."]
        if sign_off.unplaced_reasons:
            sentences.append(
                f"It gives a reason for {_passages(sign_off.unplaced_reasons)} elsewhere."
            )
    else:
        sentences = [f"Failed: {draft} {', and '.join(_shortfalls(sign_off))}."]
    if others := sign_off.other_changes:
        sentences.append(f"It makes {counted(len(others), 'change')} that the text does not.")
    return sentences


def _shortfalls(sign_off: SignOff) -> Iterator[str]:
    if names := [paragraph.key for paragraph in sign_off.open_paragraphs]:
        many = f"{len(names)} of the {len(sign_off.findings)} changed paragraphs"
        yield f"does not account for {listed(names) if len(names) <= _MOST_NAMED else many}"
    if sign_off.open_unplaced:
        yield f"gives no reason for {_passages(sign_off.open_unplaced)} outside the paragraphs"
    if sign_off.failing_cases:
        yield f"fails {len({each.case for each in sign_off.failing_cases})} of its own cases"


def _sign_off_rows(sign_off: SignOff) -> Mapping[str, list[dict[str, str]]]:
    cases = [
        (str(paragraph.number), case)
        for paragraph, finding in sign_off.findings.items()
        for case in finding.cases
    ]
    shown = {case.case for _, case in cases}
    cases += [("", case) for case in sign_off.failing_cases if case.case not in shown]
    return {
        "cases": [
            {
                "paragraph": paragraph,
                "case": case.name,
                "under_base": case.under_base,
                "under_draft": case.under_draft,
                "detail": case.draft_failure or case.base_failure,
            }
            for paragraph, case in cases
        ],
        "other_changes": [
            {"cites": ", ".join(map(str, change.cited)), "draft_change": str(change)}
            for change in sign_off.other_changes
        ],
    }


def _heading_row(heading: ParagraphChange) -> dict[str, str]:
    return {
        "heading": str(heading.number),
        "change": heading.kind,
        "new_heading": str(heading.new_number or ""),
        "marked_up_text": as_markdown(heading.old_text, heading.new_text),
    }


def _passages(keys: Collection[str]) -> str:
    return counted(len(keys), "changed passage")


def _checksum(path: Path) -> str:
    return f"SHA-256: {sha256(path.read_bytes()).hexdigest()}" if path.is_file() else ""
