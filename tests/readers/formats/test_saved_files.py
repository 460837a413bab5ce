"""Files as people save them give the same result as clean ones, or say what is ambiguous."""

import pytest

from ruleengine.readers import load
from tests.readers.forms import CLEAN, EXPECTED, FORMS, HEADER
from tests.readers.samples import action, half_hour, index, refusal, rows, segment, utc


def stack(source, **options):
    return rows(
        source, "stack", "half_hour", "id", "volume", "original_price", "so_flag", **options
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_stack_whatever_the_file_is_called(write, form):
    assert stack(write("download", FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    "written",
    ["01/04/2021", "1/4/21", "01.04.2021", "01 April 2021", "1-Apr-21", "Thursday, 1st April 2021",
     "April 1, 2021", "20210401", "44287", "2021/04/01", "2021-04-01 00:00:00",
     "2021-03-31T23:00:00Z", "2021-04-01T00:00:00+01:00"],
)  # fmt: skip
def test_dates(write, written):
    path = write("a.csv", [index(settlementDate=written, settlementPeriod=1)])
    assert rows(path, "market_index", "half_hour") == [(half_hour(2021, 3, 31, 23),)]


@pytest.mark.parametrize(
    "written",
    ["2024-01-15 13:30", "15/01/2024 13:30:00", "15/01/2024 1:30 PM", "2024-01-15T14:30+01:00",
     "20240115133000", "2024:01:15:13:30:00:GMT", "45306.5625", "1705325400000"],
)  # fmt: skip
def test_times(write, written):
    path = write("a.csv", [segment("13:00", "13:30", timeTo=written)])
    assert rows(path, "physical_notifications", "time_to") == [(utc(2024, 1, 15, 13, 30),)]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([index(settlementDate=day) for day in ("04/01/2021", "04/13/2021")], "month first"),
        ([index(settlementDate="04/01/2021", startTime="2021-04-01T11:00:00Z")], "start time"),
        ([index(settlementDate=f"04/0{day}/2021") for day in (1, 2, 3)], "a day apart"),
    ],
)
def test_month_first_dates_are_refused_until_the_user_says_so(write, records, words):
    path = write("a.csv", records)
    assert words in refusal(path)
    assert rows(path, "market_index", "half_hour", month_first=True)[0] == (
        half_hour(2021, 4, 1, 11),
    )


def test_the_user_can_confirm_dates_that_are_a_month_apart(write):
    path = write("a.csv", [index(settlementDate=f"04/0{month}/2021") for month in (1, 2, 3)])
    found = rows(path, "market_index", "half_hour", month_first=False)
    assert found == [(half_hour(2021, month, 4, 12),) for month in (1, 2, 3)]


@pytest.mark.parametrize(
    ("line", "mark", "volume"),
    [
        ('2024-01-15,25,A,"1,234",50,F', ".", 1234),
        ('2024-01-15,25,A,"1,234",50,F', ",", 1.234),
        ("2024-01-15;25;A;1.234;50;F", ",", 1234),
        ("2024-01-15;25;A;1.234;50;F", ".", 1.234),
    ],
)
def test_a_number_that_reads_two_ways_is_refused_until_the_user_says(write, line, mark, volume):
    path = write("a.csv", f"{HEADER.replace(',', line[10])}\n{line}\n")
    assert "line 2, column volume" in refusal(path)
    assert "two ways" in refusal(path)
    assert rows(path, "stack", "volume", decimal_mark=mark) == [(volume,)]


def test_each_file_shows_its_own_decimal_mark(write, tmp_path):
    write("a.csv", [action("A", "1,234", "50.5")])
    write("b.csv", [action("B", "1,234", "50,5")])
    assert rows(tmp_path, "stack", "id", "volume") == [("A", 1234), ("B", 1.234)]


def test_two_decimal_marks_in_one_file_are_refused(write):
    assert "decimal comma" in refusal(write("a.csv", [action("A", "1,5", "50.5")]))


@pytest.mark.parametrize("header", ["Volume (kWh)", "Volume [MW]", "volume_mw"])
def test_another_unit_is_refused(write, header):
    assert "must be in MWh" in refusal(write("a.csv", CLEAN.replace("volume", header)))


def test_errors_give_the_true_line_after_titles_blanks_and_broken_cells(write):
    text = f'Title\n\n{HEADER},note\n2024-01-15,25,A,1,5,F,"two\nlines"\n\n2024-01-15,25,B,x,5,F,\n'
    assert "a.csv, line 7, column volume: 'x' is not a number" in refusal(write("a.csv", text))


def test_nested_folders_are_read_and_all_else_in_them_is_named(write, tmp_path):
    write("2024/01/stack.csv", CLEAN)
    others = {
        "README.md": CLEAN,
        "notes.txt": '[draft] Ask about the error in period 4,\nand the "odd volume.',
        "variant.yaml": "id: mine",
        "report.html": "<!doctype html><title>PAR 500 against PAR 1</title>",
        "prices.csv": [{**index(), "rules": "P344", "system_buy_price": 1, "system_sell_price": 1}],
        "charges.json": [{"settlement_date": "2024-01-15", "party": "A", "net": 1}],
        "b1610.csv": "settlementDate,settlementPeriod,bmUnit,quantity\n2024-01-15,25,T_A-1,5\n",
        "quiescent.csv": [segment("12:00", "12:30", dataset="QPN")],
        "photo.png": b"\x89PNG\r\n\x1a\n\0\0\0",
        "~$stack.xlsx": b"\0",
    }
    for name, content in others.items():
        write(name, content)
    inputs = load(tmp_path)
    assert inputs.given == {"stack"}
    assert stack(inputs) == EXPECTED
    named = sorted(note.partition(" was passed over")[0] for note in inputs.notes)
    assert named == sorted(str(tmp_path / name) for name in others)


def test_progress_counts_the_files_of_every_source(write, tmp_path):
    write("days/a.csv", CLEAN)
    write("days/notes.md", "")
    told = []
    load(tmp_path / "days", write("b.csv", CLEAN), progress=lambda *count: told.append(count))
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_a_file_that_is_named_must_be_recognised(write):
    assert "b.csv: not recognised" in refusal(write("b.csv", "a,b\n1,2\n"))
