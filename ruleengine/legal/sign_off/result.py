"""The result of a sign-off: whether a draft accounts for each change in a redline, and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ruleengine.core.version import Version
from ruleengine.legal.affected import AffectedParagraph
from ruleengine.regression.baselines.report import BaselineReport

from .draft_changes import DraftChange
from .evidence import CaseEvidence

SignOffStatus = Literal["tested", "no effect", "renumbered", "open"]


@dataclass(frozen=True)
class ParagraphFinding:
    """Whether a draft accounts for one changed paragraph.

    Attributes:
        status: `tested` if a change and a case account for the paragraph, `no effect` if the draft
            records a reason, `renumbered` if only the number changes, and otherwise `open`.
        reason: The case that shows the change, the draft's reason, or what is missing.
        changes: The draft's changes that cite the paragraph.
        cases: The cases that cite the paragraph, with their results.
    """

    status: SignOffStatus
    reason: str
    changes: tuple[DraftChange, ...]
    cases: tuple[CaseEvidence, ...]


@dataclass(frozen=True)
class SignOff:
    """A draft, checked against a redline.

    Attributes:
        draft: The version that was checked.
        findings: The finding on each changed paragraph.
        unplaced_reasons: By the key of each changed passage outside the numbered paragraphs, the
            draft's reason why it has no effect. Empty text if the draft gives none.
        other_changes: What the draft changes that no changed paragraph calls for.
        failing_cases: The cases that are written for the draft, and fail under the draft.
        baseline: What the draft does to a baseline's results, if a baseline was named.
    """

    draft: Version
    findings: Mapping[AffectedParagraph, ParagraphFinding]
    unplaced_reasons: Mapping[str, str]
    other_changes: tuple[DraftChange, ...]
    failing_cases: tuple[CaseEvidence, ...]
    baseline: BaselineReport | None = None

    @property
    def open_paragraphs(self) -> list[AffectedParagraph]:
        return [each for each, finding in self.findings.items() if finding.status == "open"]

    @property
    def open_unplaced(self) -> list[str]:
        return [key for key, reason in self.unplaced_reasons.items() if not reason]

    @property
    def ok(self) -> bool:
        """Whether every change is accounted for, and every case written for the draft passes."""
        return not (self.open_paragraphs or self.open_unplaced or self.failing_cases)
