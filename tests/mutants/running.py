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
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import NamedTuple

from .sampling import CodeMutant

_MOST_CPU_SECONDS = 120
"""A mutant that takes longer than this on the cases is taken to be in an endless loop."""
_LIBRARIES = ("jsonschema", "lark", "numpy", "polars")


class ShippedVariation(NamedTuple):
    """One variation of a shipped case."""

    file: Path
    case: str
    number: int


LinesRun = dict[ShippedVariation, dict[Path, set[int]]]
"""The lines of the steps that each variation runs, by file. The cheapest variation is first."""


def list_variations() -> list[ShippedVariation]:
    """Return every variation of the shipped cases."""
    variations = _in_child(_list_variations)
    if variations is None:
        sys.exit("The shipped cases cannot be read.")
    return variations


def first_failure(
    mutant: CodeMutant | None, variations: Sequence[ShippedVariation]
) -> ShippedVariation | None:
    """Return the first variation that fails, crashes or never ends, or None if all of them pass.

    With no mutant, the variations run on the code as it is.
    """
    if not variations:
        return None
    reached = multiprocessing.RawValue("i", 0)  # Shared, so that it outlasts a child that dies.

    def all_pass() -> bool:
        if mutant:
            _plant(mutant)
        from .shipped import cases_in, passes

        for position, (file, case, number) in enumerate(variations):
            reached.value = position
            try:
                if not passes(cases_in(file)[case].variations[number]):
                    return False
            except Exception:
                return False
        return True

    return None if _in_child(all_pass) else variations[reached.value]


def trace_lines(variations: Sequence[ShippedVariation]) -> LinesRun:
    """Find the lines of the steps that each variation runs. Exit unless all of them pass."""
    lines_run = _in_child(lambda: _trace_lines(variations))
    if lines_run is None:
        sys.exit("The shipped cases must pass before any fault is planted.")
    return lines_run


def variations_reaching(mutant: CodeMutant, lines_run: LinesRun) -> list[ShippedVariation]:
    """Return the variations that the mutant could affect, likeliest first."""
    if not mutant.lines:  # A constant can be used anywhere, but most likely in its own file.
        return sorted(lines_run, key=lambda each: mutant.file not in lines_run[each])
    return [
        variation
        for variation, lines in lines_run.items()
        if lines.get(mutant.file, set()) & set(mutant.lines)
    ]


def _plant(mutant: CodeMutant) -> None:
    """Make this process import the mutant in place of its file, and limit the process's time."""
    signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_SECONDS)
    source, get_code = mutant.source(), SourceFileLoader.get_code

    def get_mutated_code(loader, name):
        if mutant.file.samefile(loader.path):
            return compile(source, loader.path, "exec")
        return get_code(loader, name)

    SourceFileLoader.get_code = get_mutated_code


def _list_variations() -> list[ShippedVariation]:
    from .shipped import FILES, cases_in

    return [
        ShippedVariation(file, name, number)
        for file in FILES
        for name, case in cases_in(file).items()
        for number in range(len(case.variations))
    ]


def _trace_lines(variations: Sequence[ShippedVariation]) -> LinesRun:
    from .shipped import STEPS_FOLDER, cases_in, passes

    lines: dict[str, set[int]] = defaultdict(set)

    def trace(frame, event, argument):
        if not frame.f_code.co_filename.startswith(STEPS_FOLDER):
            return None
        lines[frame.f_code.co_filename].add(frame.f_lineno)
        return trace

    lines_run, seconds = {}, {}
    for each in variations:
        variation = cases_in(each.file)[each.case].variations[each.number]
        lines.clear()
        start = time.process_time()
        sys.settrace(trace)
        passed = passes(variation)
        sys.settrace(None)
        assert passed, f"{variation.place}: the case fails"
        lines_run[each] = {Path(path).resolve(): numbers for path, numbers in lines.items()}
        seconds[each] = time.process_time() - start
    return {each: lines_run[each] for each in sorted(seconds, key=seconds.get)}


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
