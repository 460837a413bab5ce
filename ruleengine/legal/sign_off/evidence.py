"""Runs cases under a base version and under a draft, to find the cases that tell the two apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ruleengine.core.version import Version
from ruleengine.legal.dependents import names_any
from ruleengine.regression.cases.suite import Case, Variation
from ruleengine.regression.cases.trials import Trial, TrialResult, run_trials

from .draft_changes import versions_since


@dataclass(frozen=True)
class CaseEvidence:
    """How a case fares under the base version and under the draft.

    Attributes:
        case: The case.
        variations: The case's variations that fare in this way.
        base_failure: The first difference from the expected results under the base version, or why
            the case cannot be run there. Empty if the case passes.
        draft_failure: The same under the draft.
        names_draft: Whether the variations are written for the draft.
    """

    case: Case
    variations: tuple[Variation, ...]
    base_failure: str
    draft_failure: str
    names_draft: bool

    @property
    def name(self) -> str:
        """The case's name, with the numbers of the variations unless they are all here."""
        if len(self.variations) == len(self.case.variations):
            return self.case.name
        numbers = [str(self.case.variations.index(each) + 1) for each in self.variations]
        noun = "variations" if len(numbers) > 1 else "variation"
        return f"{self.case.name} ({noun} {', '.join(numbers)})"

    @property
    def under_base(self) -> str:
        return "fails" if self.base_failure else "passes"

    @property
    def under_draft(self) -> str:
        """`passes`, `fails`, or `changed` for a case of the old text, as a draft may intend."""
        if not self.draft_failure:
            return "passes"
        return "fails" if self.base_failure or self.names_draft else "changed"

    @property
    def shows_the_change(self) -> bool:
        """Whether the case passes under the draft and fails under the base version."""
        return bool(self.base_failure) and not self.draft_failure


def failures_under(
    versions: Sequence[Version], variations: Iterable[Variation]
) -> dict[Trial, str]:
    """Run each variation under each version, and return its first failure there, or empty text.

    A setting for a parameter that a version lacks is left out. Otherwise a case would fail under
    the base version merely because it sets one of the draft's new parameters.
    """
    runnable = {}
    for variation in variations:
        for version in versions:
            known = tuple(each for each in variation.settings if each[0] in version.parameters)
            runnable[Trial(variation, version)] = Trial(replace(variation, settings=known), version)
    results = run_trials(list(runnable.values()))
    return {trial: _first_failure(results[run]) for trial, run in runnable.items()}


def gather_evidence(
    variations: Mapping[Variation, Case],
    failures: Mapping[Trial, str],
    base: Version,
    draft: Version,
) -> tuple[CaseEvidence, ...]:
    """Group each case's variations by their outcomes. The cases that show a change come first."""
    own_versions = versions_since(base, draft)
    groups: dict[tuple[Case, bool, bool, bool], CaseEvidence] = {}
    for variation, case in variations.items():
        under_base, under_draft = (failures[Trial(variation, each)] for each in (base, draft))
        names_draft = names_any(variation, own_versions)
        key = (case, bool(under_base), bool(under_draft), names_draft)
        group = groups.get(key, CaseEvidence(case, (), under_base, under_draft, names_draft))
        groups[key] = replace(group, variations=(*group.variations, variation))
    return tuple(
        sorted(
            groups.values(), key=lambda each: (not each.shows_the_change, not each.draft_failure)
        )
    )


def _first_failure(result: TrialResult) -> str:
    if result.problems:
        return f"cannot be run: {result.problems[0]}"
    if not result.mismatches:
        return ""
    first = result.mismatches[0]
    return f"{first.subject}: expected {first.expected}, actual {first.actual}"
