import errno
import shutil
from datetime import date
from pathlib import Path

import pytest

import ruleengine
from ruleengine.example import write_example
from ruleengine.market.tables import TABLES


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("example") / "new" / "folder")[0].parent


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


@pytest.mark.parametrize(
    ("day", "periods"),
    [(date(2019, 6, 3), 48), (date(2023, 3, 26), 46), (date(2025, 10, 26), 50)],
    ids=str,
)
def test_the_stack_and_the_raw_data_give_the_same_prices(tmp_path, day, periods):
    files = [path for path in write_example(tmp_path, day=day) if path.stem in TABLES]
    inputs = ruleengine.load(files)
    assert inputs.given == {path.stem for path in files}
    stack, raw = (ruleengine.price(inputs, source=s, strict=True) for s in ("stack", "raw"))
    assert stack.equals(raw)
    assert raw["settlement_date"].to_list() == [day] * periods
    assert not raw["system_buy_price"].has_nulls()


def test_the_readme_owns_up_and_names_each_file(original):
    readme = (original / "README.txt").read_text()
    assert "made up" in readme
    assert all(name in readme for name in contents(original))


def test_a_run_on_the_example_says_that_it_is_made_up(original):
    assert ruleengine.load(original).notes == [
        f"{original / 'README.txt'} says that the data beside it is made up, and is not Elexon's"
    ]


def test_the_stack_has_no_made_up_answers(original):
    header = (original / "stack.csv").read_text().partition("\n")[0]
    assert "originalPrice" in header
    assert "AdjustedVolume" not in header and "finalPrice" not in header


def test_the_seed_decides_the_bytes_and_earlier_output_is_replaced(folder, original):
    write_example(folder, seed=2)
    assert contents(folder)["stack.csv"] != contents(original)["stack.csv"]
    write_example(folder)
    assert contents(folder) == contents(original)


@pytest.mark.parametrize("name", ["units.csv", "README.txt"])
def test_a_changed_file_is_kept(folder, name):
    with (folder / name).open("a") as file:
        file.write("mine\n")
    before = contents(folder)
    with pytest.raises(ruleengine.InputError, match=name):
        write_example(folder, seed=2)
    assert contents(folder) == before


def test_a_file_of_the_users_is_kept(tmp_path):
    (tmp_path / "stack.csv").write_bytes(b"mine")
    with pytest.raises(ruleengine.InputError, match=r"stack\.csv"):
        write_example(tmp_path)
    assert contents(tmp_path) == {"stack.csv": b"mine"}


def test_a_full_disk_leaves_the_folder_as_it_was(folder, original, monkeypatch):
    write = Path.write_bytes

    def run_out(path, content):
        if path.name == "stack.csv":
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", run_out)
    with pytest.raises(ruleengine.InputError, match="No space"):
        write_example(folder, seed=2)
    assert contents(folder) == contents(original)


def test_every_table_that_it_lists_can_be_named_as_an_input(tmp_path):
    tables = [path for path in ruleengine.write_example(tmp_path) if path.suffix == ".csv"]
    assert sorted(tables) == sorted(tmp_path.glob("*.csv"))
    assert len(ruleengine.price(tables)) == 48
