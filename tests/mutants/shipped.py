"""Reads and runs the shipped cases. Only a forked child imports this file: see `running.py`."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ruleengine.core.document import read_document
from ruleengine.regression.cases.reading import read_suite
from ruleengine.regression.cases.running import SHIPPED_CASES, case_files_in
from ruleengine.regression.cases.suite import Case, Variation
from ruleengine.regression.cases.trials import Trial, run_trials

FILES = case_files_in(SHIPPED_CASES)
STEPS_FOLDER = str(Path(find_spec("ruleengine.rules").origin).parent)


@cache
def cases_in(file: Path) -> dict[str, Case]:
    return {case.name: case for case in read_suite(read_document(file)).cases}


def passes(variation: Variation) -> bool:
    results = run_trials([Trial(variation, version) for version in variation.versions])
    return all(result.passed for result in results.values())
