"""Files that would fill the memory are refused, or read in parts."""

import gzip
import json
import subprocess
import sys

import pytest

from ruleengine.readers.formats import text
from ruleengine.readers.records import limits
from tests.readers.forms import CLEAN, zipped
from tests.readers.samples import index, refusal, stack_message


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_an_archive_that_expands_too_far_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    assert "500 times its size" in refusal(write("a", pack(b" " * 5_000_000)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "\n" * 3_000_000, "over 2,000,000 lines"),
        (stack_message("O", 1, "A", 5) + "\n" * 3_000_000, "over 2,000,000 lines"),
        (CLEAN + "," * 9 * 2**20, "line 4: it is longer than 8 MiB"),
        ("[" + "{}," * 700_000 + "{}]", "over 4,000,000 values"),
        ("<r>" + "<a/>" * 4_100_000 + "</r>", "over 4,000,000 values"),
        (json.dumps([{f"k{n % 999}": 1} for n in range(5_000)]), "too few fields in common"),
    ],
    ids=["blank CSV", "blank TIBCO", "long line", "JSON", "XML", "sparse JSON"],
)
def test_text_with_next_to_nothing_in_it_is_refused(write, content, cause):
    assert cause in refusal(write("a", content))


def test_a_workbook_that_expands_too_far_is_refused(write):
    content = zipped(**{"xl/workbook.xml": "<c/>" * 3_000_000})
    assert "more than 100 times its size" in refusal(write("a.xlsx", content))


def test_blocks_are_few_lines_long_and_keep_quoted_cells_whole():
    data = b'a,"b\nc"\n' * 50 + b"\n" * 100
    blocks = list(text.blocks(data, most_lines=8))
    assert b"".join(block for _, block in blocks) == data
    assert all(block.count(b'"') % 2 == 0 and block.count(b"\n") <= 10 for _, block in blocks)
    assert blocks[1][0] == 1 + blocks[0][1].count(b"\n")


def test_limits_on_size_and_depth(write, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 50)
    monkeypatch.setattr(limits, "FOLDER_DEPTH", 2)
    path = write("a/b/c/d.json", json.dumps([index()]))
    assert "split it" in refusal(path)
    assert "nested more than 2 deep" in refusal(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="it sets a cap with ulimit")
def test_a_gigabyte_of_address_space_is_enough_to_refuse_blank_lines_and_price(write, tmp_path):
    write("stack.csv", CLEAN)
    write("blank.gz", gzip.compress(b"a" + b"\n" * 60 * 2**20, 6))
    command = [sys.executable, "-c", "from ruleengine.cli import main; main()", "price", tmp_path]
    capped = ["sh", "-c", 'ulimit -v 976562; exec "$@"', "sh", *command]
    run = subprocess.run(capped, capture_output=True, text=True, check=False)
    assert run.returncode == 0
    assert "over 2,000,000 lines" in " ".join(run.stderr.split())
