"""Runs the shipped cases on a mutant, in a forked process.

The parent process imports the libraries once, but never the engine. A child must import the steps
afresh, and importing the engine starts Polars' threads, without which a forked child would hang.
"""

import multiprocessing
import signal
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path

from .sampling import CodeMutant

_MOST_CPU_SECONDS = 120
"""A mutant that takes longer than this on the cases is taken to be in an endless loop."""
_LIBRARIES = ("jsonschema", "lark", "numpy", "polars")


@dataclass(frozen=True)
class TracedVariation:
    """One variation of a shipped case, with its cost and the lines of the steps that it runs."""

    file: Path
    case: str
    number: int
    seconds: float
    lines: dict[Path, set[int]]


def trace_cases() -> list[TracedVariation]:
    """Return every variation of the shipped cases, cheapest first. All of them must pass."""
    traced = _in_child(_trace_cases)
    if traced is None:
        sys.exit("The shipped cases must pass before any fault is planted.")
    return sorted(traced, key=lambda variation: variation.seconds)


def first_failure(mutant: CodeMutant, traced: Sequence[TracedVariation]) -> str | None:
    """Return the name of a case that fails on the mutant, or None if every case passes."""
    if mutant.lines:
        relevant = [
            each for each in traced if each.lines.get(mutant.file, set()) & set(mutant.lines)
        ]
    else:  # A constant or a default can be used anywhere, but most likely in its own file.
        relevant = sorted(traced, key=lambda each: mutant.file not in each.lines)
    if not relevant:
        return None
    failure = _in_child(lambda: _first_failure(mutant, relevant))
    return "(a crash, or an endless loop)" if failure is None else failure or None


def _first_failure(mutant: CodeMutant, variations: Sequence[TracedVariation]) -> str:
    """Plant the fault in this process, and return the first case that fails, or empty text."""
    signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_SECONDS)
    source, get_code = mutant.source(), SourceFileLoader.get_code

    def get_mutated_code(loader, name):
        if mutant.file.samefile(loader.path):
            return compile(source, loader.path, "exec")
        return get_code(loader, name)

    SourceFileLoader.get_code = get_mutated_code
    from .shipped import cases_in, passes

    for each in variations:
        try:
            if not passes(cases_in(each.file)[each.case].variations[each.number]):
                return each.case
        except Exception as error:
            return f"{each.case} ({type(error).__name__})"
    return ""


def _trace_cases() -> list[TracedVariation]:
    from .shipped import FILES, STEPS_FOLDER, cases_in, passes

    lines: dict[str, set[int]] = defaultdict(set)

    def trace(frame, event, argument):
        if not frame.f_code.co_filename.startswith(STEPS_FOLDER):
            return None
        lines[frame.f_code.co_filename].add(frame.f_lineno)
        return trace

    traced = []
    for file in FILES:
        for name, case in cases_in(file).items():
            for number, variation in enumerate(case.variations):
                lines.clear()
                start = time.process_time()
                sys.settrace(trace)
                passed = passes(variation)
                sys.settrace(None)
                assert passed, f"{variation.place}: the case fails"
                by_file = {Path(path).resolve(): numbers for path, numbers in lines.items()}
                seconds = time.process_time() - start
                traced.append(TracedVariation(file, name, number, seconds, by_file))
    return traced


def _in_child(work: Callable[[], object]):
    """Return what `work` returns in a forked process, or None if that process dies."""
    assert "ruleengine" not in sys.modules
    for library in _LIBRARIES:
        import_module(library)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work_and_send():
        warnings.simplefilter("ignore")
        sender.send(work())

    child = context.Process(target=work_and_send)
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        child.join()
