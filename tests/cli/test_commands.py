"""Each command's output, exit status and errors."""

import csv
import io
import json
import os
import subprocess
import sys

import jsonschema
import polars as pl
import pytest
import yaml

from ruleengine.reports import files
from tests.builders import write


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_results_go_to_standard_output_and_notes_to_standard_error(cli, stack):
    ran = cli("price", stack, "--format", "csv", "--set", "PAR=20", "--term", "TQAO")
    (row,) = rows(ran.out)
    assert ran.status == 0
    assert (row["settlement_date"], row["start_time"]) == ("2021-06-01", "2021-05-31T23:00:00Z")
    assert (row["rules"], row["system_buy_price"], row["market_price"], row["TQAO"]) == (
        "P344-enacted PAR=20",
        "60",
        "",
        "20",
    )
    assert "no price adjusters" in ran.err
    assert json.loads(cli("price", stack, "--format", "json").out)[0]["system_sell_price"] == 70


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("csv", pl.read_csv),
        ("json", pl.read_json),
        ("parquet", pl.read_parquet),
        ("xlsx", pl.read_excel),
    ],
)
def test_the_extension_picks_the_format(cli, stack, suffix, read):
    assert cli("price", stack, "-o", f"p.{suffix}", "--actions", f"a.{suffix}").status == 0
    assert read(f"p.{suffix}")["system_buy_price"].to_list() == [70]
    actions = read(f"a.{suffix}")
    assert actions["volume_after_par"].to_list() == [0, 1]
    assert actions["id"][0] == ("'=1+[bold]1" if suffix == "csv" else "=1+[bold]1")


def test_our_own_results_are_not_read_back_as_inputs(cli, stack):
    cli("price", ".", "-o", "p.csv", "--actions", "a.csv")
    assert rows(cli("price", ".", "--format", "csv").out)[0]["net_imbalance_volume"] == "20"


def test_text_from_a_file_is_not_markup(cli, stack):
    assert "=1+[bold]1" in cli("explain", stack, "--date", "2021-06-01", "--period", 1).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rules", "P19"], "did you mean 'P194'"),
        (["--rules", "gone.yaml"], "no such file: gone.yaml"),
        (["--set", "PAR"], "expected NAME=VALUE"),
        (["--set", "PAR=1,000"], "give one value"),
        (["--set", "PAR=x"], "PAR must be a number"),
        (["--as-of", "soon"], "not a date"),
        (["--strict"], "strict mode"),
        (["gone.csv"], "gone.csv"),
        (["--actions", "a.doc"], "must be one of .csv"),
        (["--actions", "nowhere/a.csv"], "there is no folder"),
        (["--actions", "stack.csv"], "also an input"),
        (["--table", "pair_volume"], "did you mean 'pair_volumes'"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_earlier_output(cli, stack, tmp_path, arguments, message):
    earlier = write(tmp_path, "earlier", "p.csv")
    ran = cli("price", stack, "-o", earlier, *arguments)
    assert (ran.status, ran.out, earlier.read_text()) == (2, "", "earlier")
    assert message in ran.err


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left on device"), 2)]
)
def test_an_interruption_or_a_full_disk_leaves_no_trace(
    cli, stack, tmp_path, monkeypatch, failure, status
):
    def half_write(_tables, path):
        path.write_text("half")
        raise failure

    earlier = [write(tmp_path, "earlier", name) for name in ("p.csv", "a.csv")]
    monkeypatch.setattr(files, "write_tables", half_write)
    assert cli("price", stack, "-o", earlier[0], "--actions", earlier[1]).status == status
    assert [path.read_text() for path in earlier] == ["earlier", "earlier"]
    assert sorted(tmp_path.iterdir()) == sorted([stack, *earlier])


def test_reconcile_exits_with_1_on_a_mismatch(cli, elexon):
    good, bad = (
        cli("reconcile", elexon / "2021-04-01", *more) for more in ([], ["--set", "DMAT=5"])
    )
    assert (good.status, bad.status) == (0, 1)
    assert "35 of 35 published prices match" in good.out
    assert "first differs from Elexon" in bad.out


def test_reconcile_with_nothing_published_is_an_error_not_a_pass(cli, stack):
    ran = cli("reconcile", stack)
    assert ran.status == 2
    assert "nothing to reconcile" in ran.err


def test_settle_checks_that_the_money_balances(cli, example):
    good, draft = (
        cli("settle", example, "--rules", rules, "-o", f"{rules}.csv")
        for rules in ("P344-enacted", "P344")
    )
    assert (good.status, draft.status) == (0, 1)
    assert "The money balances" in good.err
    assert "does not balance" in draft.err
    again = rows(cli("settle", example, "--previous", "P344-enacted.csv", "--format", "csv").out)
    assert {row["net_change"] for row in again} == {"0"}


def test_a_stack_cannot_take_another_cadl(cli, example):
    ran = cli("price", example, "--set", "CADL=20")
    assert "CADL=20 cannot be applied" in ran.err
    assert "CADL=20 could not act" in ran.err
    assert "CADL=20" not in cli("price", example, "--set", "CADL=20", "--from", "raw").err


def test_compare_prints_a_summary(cli, stack):
    ran = cli("compare", stack, "--rules", "P344", "--sweep", "PAR=1,20")
    assert ["PAR", "20", "MWh", "1", "1", "-10.00", "0.00", "-10.00"] in map(
        str.split, ran.out.splitlines()
    )


def test_a_report_repeats_the_notes_on_the_run(cli, stack, tmp_path):
    cli("compare", stack, "--rules", "P344", "--rules", "P305", "--set", "RPAR=9", "-o", "r.html")
    assert "the setting RPAR=9 changed no result" in (tmp_path / "r.html").read_text(
        encoding="utf-8"
    )


def test_a_new_variant_is_sound_with_its_examples_off_and_on(cli, tmp_path):
    assert cli("new", "mine", "--extends", "P344").status == 0
    assert "the same steps" in cli("diff", "P344", "mine.yaml").out
    text = (tmp_path / "mine.yaml").read_text(encoding="utf-8")
    active = text.partition("  # The others")[0].replace("\n  # ", "\n  ")
    write(tmp_path, active, "mine.yaml")
    assert cli("check", "mine.yaml").status == 0
    assert "- arbitrage: tag_arbitrage  [T-1 7, T-1 13]" in cli("diff", "P344", "mine.yaml").out
    schema = json.loads((tmp_path / text.splitlines()[0].partition("$schema=")[2]).read_text())
    jsonschema.validate(yaml.safe_load(active), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(active.replace("where:", "were:")), schema)
    assert cli("new", "mine").status == 2


def test_check_points_out_a_step_that_comes_too_late(cli, tmp_path):
    late = "{id: late, use: compute, with: {name: main_price, formula: 1}}"
    draft = write(
        tmp_path, f"id: d\nextends: P344\namend:\n  - insert: {late}\n    after: prices\n"
    )
    assert "no price or charge depends on step 'late'" in cli("check", draft).err


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["versions"], "2009-11-05"),
        (["versions", "--format", "csv"], "P212,rejected,,P205"),
        (["show", "P305"], "50 MWh, then 1 MWh from 2018-11-01"),
        (["show", "P18A"], "no text of T4.4"),
        (["steps"], "tag_trades"),
        (["steps", "tag_niv"], "first: list of unpriced_acceptances"),
        (["graph", "P194"], "de_minimis"),
        (["diff", "P194", "P205", "--format", "csv"], "PAR,100 MWh,500 MWh"),
        (["inspect", "stack.csv"], "2021-06-01 period 1"),
    ],
)
def test_reading_commands(cli, stack, arguments, expected):
    ran = cli(*arguments)
    assert ran.status == 0
    assert expected in ran.out


def run_apart(*arguments, flags=(), **environment):
    command = [sys.executable, *flags, "-m", "ruleengine", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)


@pytest.mark.parametrize("argument", ["--help", "versions"])
def test_light_commands_import_nothing_heavy(argument):
    log = run_apart(argument, flags=["-X", "importtime"]).stderr.decode()
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"polars", "numpy", "networkx", "jsonschema", "hypothesis", "httpx"}


def test_a_windows_like_console_and_another_time_zone_change_nothing(stack):
    windows = {"PYTHONIOENCODING": "cp1252", "PYTHONTZPATH": "", "TZ": "Pacific/Auckland"}
    assert run_apart("price", stack, **windows).stdout == run_apart("price", stack).stdout


def test_an_accounts_cashflow_is_shown_under_each_version(cli, stack, tmp_path):
    own = write(
        tmp_path,
        "settlementDate,settlementPeriod,partyId,account,imbalanceVolume\n2021-06-01,1,ME,C,-10\n",
        "own.csv",
    )
    ran = cli("compare", stack, own, "--rules", "P344", "--sweep", "PAR=1,20")
    # Ten MWh short, at the dearest action's £70 and then at the average, £60.
    assert [line.split()[-2:] for line in ran.out.splitlines() if line.startswith("ME ")] == [
        ["-700.00", "0.00"],
        ["-600.00", "100.00"],
    ]
