"""Times `impact` on a long made-up redline, as a Word file and as a PDF."""

import json
import os

import pdfplumber

from tests.benchmarks.bench import COMMAND, Row, best, run
from tests.legal.documents import write_pdf, write_word

PAGES = 150
_SENTENCE = (
    "In respect of each Settlement Period, for each BM Unit, this made-up quantity is the sum over "
    "all Acceptances of the volume that falls within the range of each Bid-Offer Pair. "
)


def _paragraphs():
    """Six-line paragraphs that fill the pages. One in twenty has a changed value."""
    yield "SECTION T: SETTLEMENT AND TRADING CHARGES"
    for index in range(PAGES * 45 // 6):
        value = "1" if index % 20 else "{--1--}{++25++}"
        number = f"{1 + index // 200}.{1 + index // 10 % 20}.{1 + index % 10}"
        yield f"{number} {_SENTENCE * 3}Limit {index} shall be {value} MWh."


def long_redline(bench):
    paragraphs = list(_paragraphs())
    changed = sum("{++" in paragraph for paragraph in paragraphs)
    word = write_word(bench.folder / "redline.docx", paragraphs)
    pdf = write_pdf(bench.folder / "redline.pdf", paragraphs)
    with pdfplumber.open(pdf) as opened:
        pages = len(opened.pages)
    output = bench.folder / "impact.json"
    for kind, path, target in (("Word", word, 5), ("PDF", pdf, 30)):
        cpu_before = os.times().children_user
        seconds = best(lambda path=path: run(*COMMAND, "impact", path, "-o", output), tries=1)
        assert len(json.loads(output.read_text(encoding="utf-8"))) == changed
        work = f"impact on a {kind} redline of {pages} pages, with {changed} changed paragraphs"
        measured = (
            f"{seconds:.1f} s, of which {os.times().children_user - cpu_before:.1f} s on a CPU"
        )
        yield Row(work, measured, f"about {target} s", seconds <= target)
