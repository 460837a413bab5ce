"""Finds which branches of a version's formulas the cases reach.

A case reaches a branch if the case fails once something inside the branch is changed. So a case
that takes a branch, but expects nothing that depends on the branch's value, does not count.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ruleengine.core.graph import Graph
from ruleengine.core.version import Entry
from ruleengine.engine.rulebook.rules import check
from ruleengine.regression.cases.running import Verdict
from ruleengine.regression.cases.suite import Case

from .detection import find_failing_cases
from .mutants import Mutant, branch_mutants


@dataclass(frozen=True)
class Branch:
    """One of the values that a formula chooses between.

    Attributes:
        step: The step that has the formula.
        name: The option, and the condition under which the formula takes the branch.
        case: A passing case whose result depends on the branch, or None if there is no such case.
    """

    step: Entry
    name: str
    case: Case | None


def reached_branches(
    graph: Graph, verdicts: Sequence[Verdict], no_difference: Collection[str]
) -> tuple[Branch, ...]:
    """Return each branch of a version's formulas, with a case that reaches the branch.

    A verdict under an ancestor counts, for the steps that the version inherits unchanged. A branch
    is left out if every change inside it is listed in `no_difference`.
    """
    own_mutants = [each for each in branch_mutants(graph) if each.change not in no_difference]
    if not own_mutants:
        return ()
    passed = [verdict for verdict in verdicts if verdict.status == "passed"]
    candidates: dict[Mutant, list[Verdict]] = {}
    for version in dict.fromkeys(verdict.version for verdict in passed):
        under_version = [verdict for verdict in passed if verdict.version is version]
        for mutant in own_mutants if version is graph.version else branch_mutants(check(version)):
            (step,) = mutant.steps
            if step in graph.version.steps:
                candidates[mutant] = [each for each in under_version if step.id in each.steps]
    cases = {
        (mutant.steps[0].id, name): case
        for mutant, case in find_failing_cases(candidates).items()
        for name in mutant.branches
    }
    branches = {
        (step.id, name): Branch(step, name, cases.get((step.id, name)))
        for mutant in own_mutants
        for step in mutant.steps
        for name in mutant.branches
    }
    return tuple(branches.values())
