"""How long a drafter waits: for the workbench after an edit, and for the cases."""

from ruleengine.engine.memory import DEFAULT_MEGABYTES
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Start
from tests.benchmarks.bench import COMMAND, Row, best, faster, run


def workbench(bench):
    """From the form's request to the HTML of the results. Drawing them is the browser's work."""
    session, values = Session(Start([bench.year], memory_mb=DEFAULT_MEGABYTES)), iter(range(2, 100))
    session.loaded.inputs()
    opening = session.drafts.current()

    def change_par():
        text = session.rules.set_parameter(opening["text"], "PAR", str(next(values)))["text"]
        session.rules.check(text)
        session.answer.calculate(text, opening["base"])

    seconds = best(change_par)
    yield Row("A change of PAR on a loaded year", f"{seconds:.2f} s", "about 2 s", seconds < 2.5)


def cases(bench):
    then = bench.release and best(lambda: run(*COMMAND, "test", cwd=bench.release), 1)
    yield faster("`test`", best(lambda: run(*COMMAND, "test"), 1), then, "the release")
    if bench.release_0_2:
        # One of that release's cases held a wrong result, and so now fails.
        command = [*COMMAND, "test", bench.release_0_2 / "ruleengine" / "versions" / "cases"]
        yield from bench.against_release_0_2("Release 0.2's cases", command, tries=3, check=False)
    seconds = best(lambda: run(*COMMAND, "test", "--mutate"), 1)
    yield Row("`test --mutate`", f"{seconds:.0f} s", "about a minute", seconds < 75)
