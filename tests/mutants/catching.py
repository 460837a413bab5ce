"""Finds a case that catches each mutant, trying first the case that caught it before.

`caught.yaml` only says where to look. A mutant counts as caught only if, in this run, a variation
fails on the mutant and passes without it.
"""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from .running import first_failure, list_variations, trace_lines, variations_reaching
from .sampling import CodeMutant

CAUGHT = Path(__file__).with_name("caught.yaml")
_HEADING = """\
# Each case, and the mutants that it has caught. `make mutate-code` runs that case first on each
# mutant, and adds what its search finds. An entry that is out of date costs only time.
"""


def find_caught(mutants: Sequence[CodeMutant], *, search: bool) -> set[str]:
    """Return the names of the mutants that a shipped case catches.

    With `search`, a mutant that its recorded case does not catch is tried on every case that runs
    the changed line, and a case that catches it is recorded.
    """
    variations, case_of = list_variations(), read_record()
    failures = {}
    for mutant in mutants:
        recorded = [each for each in variations if each.case == case_of.get(mutant.name)]
        if failure := first_failure(mutant, recorded):
            failures[mutant.name] = failure
    if broken := first_failure(None, sorted(set(failures.values()))):
        sys.exit(f"{broken.file.name}: this case fails with no fault planted: {broken.case}")

    caught = set(failures)
    unsettled = [mutant for mutant in mutants if mutant.name not in caught]
    if search and unsettled:
        print(f"Searching all the cases for {len(unsettled)} mutants.", flush=True)
        lines_run = trace_lines(variations)
        for mutant in unsettled:
            if failure := first_failure(mutant, variations_reaching(mutant, lines_run)):
                caught.add(mutant.name)
                case_of[mutant.name] = failure.case
                write_record(case_of)
    return caught


def read_record() -> dict[str, str]:
    """Return the name of the case that is recorded for each mutant's name."""
    by_case = yaml.safe_load(CAUGHT.read_text("utf-8"))
    return {mutant: case for case, mutants in by_case.items() for mutant in mutants}


def write_record(case_of: Mapping[str, str]) -> None:
    by_case = defaultdict(list)
    for mutant, case in sorted(case_of.items()):
        by_case[case].append(mutant)
    text = yaml.safe_dump(dict(by_case), allow_unicode=True, width=1000)
    CAUGHT.write_text(_HEADING + text, "utf-8")
