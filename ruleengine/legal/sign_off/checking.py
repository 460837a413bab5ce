"""Judges whether a draft accounts for each changed paragraph of a redline."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from warnings import catch_warnings

from ruleengine.analysis.differences import show_value
from ruleengine.analysis.wording import listed
from ruleengine.core.version import Version
from ruleengine.engine.notices import Notice
from ruleengine.engine.rulebook.rules import check
from ruleengine.legal.affected import AffectedParagraph
from ruleengine.legal.changes import UnplacedChange
from ruleengine.legal.dependents import cited_by_parameter, cites, names_any
from ruleengine.legal.stated_values import values_in
from ruleengine.market.citations import ParagraphNumber, paragraphs_cited
from ruleengine.notes.record import NoteRecord
from ruleengine.regression.cases.suite import Case, Variation
from ruleengine.regression.cases.trials import Trial

from .draft_changes import DraftChange, draft_changes, versions_since, without_changes
from .evidence import CaseEvidence, failures_under, gather_evidence
from .result import ParagraphFinding, SignOff, SignOffStatus


class DraftChecker:
    """Checks one draft against the changed paragraphs of one redline.

    Args:
        paragraphs: The changed paragraphs.
        base: The version that the redline amends.
        draft: The version that is meant to carry out the redline.

    Attributes:
        warnings: After `sign_off`, the doubts that do not stop the draft from passing.
    """

    def __init__(
        self, paragraphs: Sequence[AffectedParagraph], base: Version, draft: Version
    ) -> None:
        self.paragraphs, self.base, self.draft = paragraphs, base, draft
        self.warnings: list[NoteRecord] = []
        self._changes = draft_changes(base, draft)
        self._own_versions = versions_since(base, draft)
        self._reasons: dict[str, str] = {}
        for version in reversed(self._own_versions):
            recorded = version.document.data.get("no_effect") or {}
            self._reasons |= {key: " ".join(reason.split()) for key, reason in recorded.items()}
        self._keys_used: set[str] = set()

    def sign_off(
        self, unplaced: Sequence[UnplacedChange], shipped: Sequence[Case], given: Sequence[Case]
    ) -> SignOff:
        """Judge each change, by running the shipped and the `given` cases that cite it."""
        case_of = {variation: case for case in (*given, *shipped) for variation in case.variations}
        own = {each: case for each, case in case_of.items() if names_any(each, self._own_versions)}
        citing = {
            paragraph: {
                variation: case
                for variation, case in case_of.items()
                if cites(variation, partial(self._counts_for, paragraph))
                and (variation in own or case in given or case in paragraph.dependents.cases)
            }
            for paragraph in self.paragraphs
        }
        needed = dict.fromkeys([*own, *(each for found in citing.values() for each in found)])
        failures = failures_under([self.base, self.draft], needed)

        def applies(variation: Variation) -> bool:
            """Return False for a variation that describes only some earlier version."""
            return variation in own or not all(
                failures[Trial(variation, version)] for version in (self.base, self.draft)
            )

        findings = {}
        for paragraph, found in citing.items():
            shown = {each: case for each, case in found.items() if case in given or applies(each)}
            evidence = gather_evidence(shown, failures, self.base, self.draft)
            findings[paragraph] = self._finding(paragraph, evidence)
        reasons = {change.key: self._take_reason(change.key) for change in unplaced}
        self.warnings += self._unused_reason_warnings()
        cited = {change for finding in findings.values() for change in finding.changes}
        own_evidence = gather_evidence(own, failures, self.base, self.draft)
        result = SignOff(
            self.draft,
            findings,
            reasons,
            other_changes=tuple(change for change in self._changes if change not in cited),
            failing_cases=tuple(each for each in own_evidence if each.draft_failure),
        )
        self.warnings += self._untested_change_warnings(result)
        self.warnings += self._shared_evidence_warnings(result)
        return result

    def _counts_for(self, paragraph: AffectedParagraph, cited: ParagraphNumber) -> bool:
        """Return whether a citation names a paragraph: by its number, or an unambiguous new one."""
        if cited.overlaps(paragraph.number):
            return True
        new_number = paragraph.change.new_number
        if new_number is None or not cited.overlaps(new_number):
            return False
        return all(other.number != new_number for other in self._reworded)

    @property
    def _reworded(self) -> list[AffectedParagraph]:
        return [each for each in self.paragraphs if each.change.kind != "renumbered"]

    def _shares_its_number(self, paragraph: AffectedParagraph) -> bool:
        """Return whether the redline rewords both an old and a new paragraph with this number."""
        return sum(other.number == paragraph.number for other in self._reworded) > 1

    def _finding(
        self, paragraph: AffectedParagraph, cases: tuple[CaseEvidence, ...]
    ) -> ParagraphFinding:
        changes = tuple(
            change
            for change in self._changes
            if any(self._counts_for(paragraph, cited) for cited in change.cited)
        )
        showing = [case for case in cases if case.shows_the_change]
        recorded = self._recorded_reason(paragraph)
        status: SignOffStatus
        if paragraph.change.kind == "renumbered" and not self._is_reordered(paragraph):
            return ParagraphFinding("renumbered", "Only the number changes.", (), ())
        if wrong_value := self._wrong_value(paragraph, has_reason=bool(recorded)):
            status, reason = "open", wrong_value
        elif changes and showing:
            status = "tested"
            reason = (
                f'The case "{showing[0].name}" passes under {self.draft.id} and fails under '
                f"{self.base.id}."
            )
            self.warnings += self._weak_evidence_warnings(paragraph, changes, showing)
            self.warnings += self._unstated_value_warnings(paragraph, changes)
            self.warnings += _surviving_step_warnings(paragraph, changes)
        elif recorded:
            status, reason = "no effect", recorded
        else:
            status, reason = "open", self._what_is_missing(paragraph, changes, cases)
        return ParagraphFinding(status, reason, changes, cases)

    def _is_reordered(self, paragraph: AffectedParagraph) -> bool:
        """Return whether a paragraph changes places with another, which may change the meaning."""
        old, new = paragraph.change.old_number, paragraph.change.new_number
        assert old
        assert new
        return any(
            (other.old_number < old) != (other.new_number < new)
            for other in (each.change for each in self.paragraphs)
            if other.old_number and other.new_number
        )

    def _recorded_reason(self, paragraph: AffectedParagraph) -> str:
        """Return the reason under `no_effect` for a paragraph, or else for a heading above it."""
        is_added = paragraph.change.kind == "added"
        if is_added and (reason := self._take_reason(f"new {paragraph.number}")):
            return reason
        if paragraph.reuses_number and self._shares_its_number(paragraph):
            return ""
        numbers = {ParagraphNumber.parse(key): key for key in self._reasons}
        covering = [each for each in numbers if each and each.covers(paragraph.number)]
        if not covering:
            return ""
        nearest = max(covering)
        # A general remark on a calculation's wording must not excuse a whole new or deleted rule.
        is_computed = any(
            map(nearest.overlaps, paragraphs_cited(*(s.ref for s in self.base.steps)))
        )
        is_reworded = paragraph.change.kind in ("changed", "renumbered")
        if nearest != paragraph.number and is_computed and not is_reworded:
            return ""
        return self._take_reason(numbers[nearest])

    def _take_reason(self, key: str) -> str:
        """Return the reason under a key of `no_effect`, and mark the key as used."""
        self._keys_used.add(key)
        return self._reasons.get(key, "")

    def _wrong_value(self, paragraph: AffectedParagraph, has_reason: bool) -> str:
        """Describe a value that the text gives a parameter, if the draft gives it another.

        A recorded reason excuses that only if the text's old value was not the base version's,
        because the value may then be no parameter at all.
        """
        in_use = check(self.draft).parameters
        for value in paragraph.values:
            if value.parameter is None or value.parameter not in in_use:
                continue
            before, after = (each.parameters[value.parameter] for each in (self.base, self.draft))
            position = paragraph.position_of(value, before)
            was_in_base = value.old.equals(before.values[position].value)
            later = before.values[position + 1 :]
            last_day = later[0].start - timedelta(days=1) if later else date.max
            drafted = after.on(last_day).value
            if not value.new.equals(drafted) and (was_in_base or not has_reason):
                amount = f"{show_value(drafted)} {after.unit}".strip()
                when = f" on {last_day}" if later else ""
                return (
                    f"The text sets {value.parameter} to {value.new.text}, but in the draft it is "
                    f"{amount}{when}."
                )
        return ""

    def _what_is_missing(
        self,
        paragraph: AffectedParagraph,
        changes: Sequence[DraftChange],
        cases: Sequence[CaseEvidence],
    ) -> str:
        if not changes:
            return (
                f"The draft changes nothing that cites {paragraph.number}. Make the change, with "
                f"that ref, or give a reason for {paragraph.key} under no_effect."
            )
        if not cases:
            return f"No case cites {paragraph.number}. Add one that shows the change."
        return (
            f"No case that cites {paragraph.number} passes under {self.draft.id} and fails under "
            f"{self.base.id}. Add one that shows the change."
        )

    def _weak_evidence_warnings(
        self,
        paragraph: AffectedParagraph,
        changes: Sequence[DraftChange],
        showing: Sequence[CaseEvidence],
    ) -> Iterator[NoteRecord]:
        """Warn if the cases fail under the base version only because of some other change."""
        if self._shares_its_number(paragraph):
            yield NoteRecord.of(
                f"{paragraph.number} is the number of both an old paragraph and a new one, so a "
                "citation counts for both. Check that each has a change and a case of its own",
                id="paragraph-number-reused",
            )
        has_other_changes = len(changes) < len(self._changes)
        reduced = without_changes(self.draft, changes) if has_other_changes else None
        if reduced is None:
            return
        variations = [variation for case in showing for variation in case.variations]
        with catch_warnings(action="ignore", category=Notice):  # Not the user's own version.
            failures = failures_under([reduced], variations)
        if not any(failures.values()):
            yield NoteRecord.of(
                f'{paragraph.number}: the case "{showing[0].name}" still passes if the draft '
                "leaves out this paragraph's change. The case tests only the draft's other changes",
                id="case-tests-other-change",
            )

    def _unstated_value_warnings(
        self, paragraph: AffectedParagraph, changes: Sequence[DraftChange]
    ) -> Iterator[NoteRecord]:
        """Warn of a new parameter, or a new paragraph's, whose value the text does not state."""
        stated = values_in(paragraph.change.new_text)
        for line in (change.line for change in changes):
            if not stated or line.section != "parameters" or line.kind == "removed":
                continue
            if line.kind == "changed" and paragraph.change.kind != "added":
                continue  # `_wrong_value` has checked any value that the text replaces.
            parameter = self.draft.parameters[line.name]
            value, cited = parameter.values[-1].value, cited_by_parameter(parameter)
            is_cited = not cited or any(self._counts_for(paragraph, each) for each in cited)
            is_stated = isinstance(value, bool | str) or any(each.equals(value) for each in stated)
            if is_cited and not is_stated:
                yield NoteRecord.of(
                    f"{paragraph.number}: the draft's {line.name} is {show_value(value)}, but the "
                    f"paragraph states {listed(list(dict.fromkeys(v.text for v in stated)))}",
                    id="value-not-in-text",
                )

    def _unused_reason_warnings(self) -> Iterator[NoteRecord]:
        for key in self._reasons:
            if key not in self._keys_used:
                yield NoteRecord.of(
                    f"no_effect gives a reason for {key}, which matches no change in the text",
                    id="unused-no-effect-reason",
                )

    @staticmethod
    def _shared_evidence_warnings(result: SignOff) -> Iterator[NoteRecord]:
        """Warn of paragraphs that pass on just the same changes and cases."""
        by_evidence: dict[object, list[str]] = {}
        for paragraph, finding in result.findings.items():
            if finding.status == "tested":
                cases = frozenset(each.case for each in finding.cases if each.shows_the_change)
                by_evidence.setdefault((finding.changes, cases), []).append(str(paragraph.number))
        for numbers in by_evidence.values():
            if len(set(numbers)) > 1:
                yield NoteRecord.of(
                    f"{listed(numbers)} pass on just the same changes and cases. Check that the "
                    "draft carries out each of them",
                    id="paragraphs-share-evidence",
                )

    @staticmethod
    def _untested_change_warnings(result: SignOff) -> Iterator[NoteRecord]:
        """Warn of a change that cites only paragraphs which are said to have no effect."""
        for paragraph, finding in result.findings.items():
            for change in finding.changes if finding.status == "no effect" else ():
                findings = (each for each in result.findings.values() if change in each.changes)
                if all(each.status == "no effect" for each in findings):
                    yield NoteRecord.of(
                        f"{paragraph.number} is recorded as having no effect, but the draft "
                        f"{change}, which cites it",
                        id="no-effect-paragraph-is-cited",
                    )


def _surviving_step_warnings(
    paragraph: AffectedParagraph, changes: Sequence[DraftChange]
) -> Iterator[NoteRecord]:
    """Warn if a paragraph is deleted, but the draft changes nothing that rested on it."""
    resting = [*paragraph.dependents.step_ids, *paragraph.dependents.parameters]
    is_untouched = not any(change.line.name in resting for change in changes)
    if paragraph.change.kind == "deleted" and resting and is_untouched:
        yield NoteRecord.of(
            f"{paragraph.number} is deleted, but what rests on it is unchanged in the draft: "
            f"{listed(resting)}",
            id="deleted-paragraph-still-applied",
        )
