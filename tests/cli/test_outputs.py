"""No output harms an input or an earlier output, and no failed write gives a traceback."""

import errno
import os
import stat
import subprocess
import sys

import polars as pl
import pytest

import ruleengine
from ruleengine.reports.files import write_parts

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX files and pipes")
PUBLISHED = "settlementDate,settlementPeriod,systemBuyPrice,systemSellPrice\n2021-06-01,1,70,70\n"


def command(*arguments, **options):
    line = [sys.executable, "-m", "ruleengine", *map(str, arguments)]
    return subprocess.run(line, stderr=subprocess.PIPE, text=True, check=False, **options)


def test_the_release_is_shown(cli):
    assert cli("--version").out == f"ruleengine {ruleengine.__version__}\n"


@pytest.mark.parametrize(
    "line",
    [
        "price . -o",
        "price . --actions",
        "reconcile . -o",
        "compare . --rules P194 --rules P205 -o",
        "explain . --date 2021-06-01 --period 1 -o",
        "inspect . -o",
    ],
)
def test_an_input_found_in_a_folder_is_never_replaced(cli, stack, line):
    (published := stack.with_name("prices.csv")).write_text(PUBLISHED)
    ran = cli(*line.split(), published)
    assert (ran.status, published.read_text()) == (2, PUBLISHED)
    assert "also an input" in ran.err


def test_an_earlier_result_among_the_inputs_may_be_replaced(cli, stack):
    assert [cli("price", ".", "-o", "out.csv").status for _ in range(2)] == [0, 0]


@posix
def test_a_replaced_file_keeps_its_mode(cli, stack):
    (out := stack.with_name("out.csv")).touch(0o600)
    cli("price", stack, "-o", out)
    assert out.read_text().startswith("settlement_date")
    assert stat.S_IMODE(out.stat().st_mode) == 0o600


@posix
def test_a_closed_pipe_changes_neither_the_status_nor_the_files(stack, tmp_path):
    (tmp_path / "prices.csv").write_text(PUBLISHED)
    (tmp_path / "case.yaml").write_text(
        "cases: [{name: a, ref: T4, versions: P344, inputs: {stack: [1@5]},"
        " expect: {system_buy_price: 6}}]"
    )
    reader, writer = os.pipe()
    os.close(reader)
    matching = command("reconcile", ".", stdout=writer, cwd=tmp_path)
    failing = command("test", "case.yaml", "--junit", "out.xml", stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert (matching.returncode, failing.returncode) == (0, 1)
    assert 'failures="1"' in (tmp_path / "out.xml").read_text()


@posix
@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_full_disk_leaves_earlier_output_whole(stack, tmp_path, name):
    import resource

    (out := tmp_path / name).write_text("earlier")
    ran = command(
        *("price", stack, "--actions", out),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # The limit would truncate a `.pyc`.
    )
    assert (ran.returncode, out.read_text()) == (2, "earlier")
    assert f"cannot be written: {os.strerror(errno.EFBIG)}" in " ".join(ran.stderr.split())
    assert "Traceback" not in ran.stderr
    assert {path.name for path in tmp_path.iterdir()} == {name, stack.name}


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("rows", [1, 50_000])
def test_a_disk_that_fills_while_parts_are_joined_gives_the_systems_error(tmp_path, name, rows):
    (out := tmp_path / name).symlink_to("/dev/full")
    with pytest.raises(OSError) as raised:
        write_parts("actions", [pl.select(volume=pl.int_range(rows).sqrt())], out)
    assert raised.value.errno == errno.ENOSPC
