"""Fixtures that run the command line in this process, and small inputs for it."""

from dataclasses import dataclass

import pytest

from ruleengine.cli import main


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def stack(tmp_path):
    """A made-up period whose unit id a spreadsheet would run as a formula."""
    path = tmp_path / "stack.csv"
    path.write_text(
        "settlementDate,settlementPeriod,id,acceptanceId,bidOfferPairId,volume,originalPrice\n"
        "2021-06-01,1,=1+[bold]1,1,1,10,50\n2021-06-01,1,T_B,1,1,10,70\n"
    )
    return path
