"""Every command fits 80 columns, and begins with its answer."""

import pytest

from ruleengine.reports.terminal.console import show_table
from tests.folders import FAULTS

PERIOD = ("--date", "2019-06-03", "--period", 37)


@pytest.mark.parametrize(
    ("arguments", "opening"),
    [
        (["price", "DATA", "--rules", "P194", "--term", "TQAO"], "Priced 48 periods"),
        (["price", "DATA", "--table", "pair_volumes"], "pair_volumes has"),
        (["explain", "DATA", *PERIOD], "In 2019-06-03 period 37, the rules in force give a single"),
        (["explain", "DATA", *PERIOD, "--rules", "P18A", "--rules", "P78"], "In 2019-06-03"),
        (["compare", "DATA", "--rules", "P217A", "--rules", "P305", "--by-change"], "P305 changes"),
        (
            ["compare", "DATA", "--rules", "P467", "--sweep", "PAR=1,2,3,4,5,6"],
            "PAR 2 MWh changes",
        ),
        (["diff", "P18A", "P467"], "P467 differs from P18A"),
        (["show", "P467"], "P467: "),
        (["graph", "P344"], "P344: "),
        (["steps"], "A version can use "),
        (["versions"], "The latest version in force is P483"),
    ],
)
def test_a_command(cli, example, monkeypatch, arguments, opening):
    monkeypatch.setenv("COLUMNS", "80")
    ran = cli(*(example if each == "DATA" else each for each in arguments))
    lines = (ran.out + ran.err).splitlines()

    assert ran.status == 0
    assert ran.out.startswith(opening)
    assert [line for line in lines if len(line) > 80 and " " in line.strip()] == []


def test_steps_that_did_nothing_share_a_line(cli, stack):
    out = " ".join(cli("explain", stack, "--date", "2021-06-01", "--period", 1).out.split())
    before, _, idle = out.partition("No effect under the rules in force:")

    assert "PAR tagging" in before and "Arbitrage tagging" not in before
    assert "Arbitrage tagging" in idle


def test_by_change_gives_a_row_for_each_period_and_change(cli, stack):
    ran = cli("compare", stack, "--sweep", "PAR=1,20", "--by-change", "--format", "csv")

    assert ran.out.splitlines() == [
        "settlement_date,settlement_period,change,buy_contribution,sell_contribution",
        "2021-06-01,1,PAR=20,-10,-10",
    ]
    assert "they depend on the order" in ran.err


def test_a_table_too_wide_is_split_and_loses_nothing(capsys):
    figures = [f"{n},000,000,000.00" for n in range(1, 9)]
    show_table(["party", *"abcdefgh"], [["ME", *figures]], [False, *[True] * 8])
    lines = capsys.readouterr().out.splitlines()

    assert max(map(len, lines)) <= 80
    assert [line.split() for line in lines if line.startswith("ME")] == [
        ["ME", *figures[:4]],
        ["ME", *figures[4:]],
    ]


def test_one_partys_gain_is_flagged_where_the_residual_is_unknown(cli, tmp_path):
    own = FAULTS / "charges" / "own-imbalance" / "own"
    rules = ("--rules", "P344-enacted", "--rules", "P217A")
    ran = cli("compare", own, *rules, "--party", "ME", "-o", "r.html")
    flagged = "loses £100.00, before the residual cashflow, which is unknown and can outweigh"

    assert ran.status == 0
    assert flagged in " ".join(ran.out.split())
    assert flagged in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "did you mean 'ME'" in cli("compare", own, *rules, "--party", "MEE").err


@pytest.mark.parametrize("command", ["price", "settle"])
def test_one_days_rules_have_one_name(cli, command):
    """P354 changed only the charges, so this day's price rows name an earlier version."""
    cli("example", "day", "--date", "2021-06-01")
    assert "under the rules in force (P354)" in " ".join(cli(command, "day").out.split())
