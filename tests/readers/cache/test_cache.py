"""Whatever happens to the files or the cache, loading gives the same as parsing afresh."""

import errno
import gc
import json
import os
import shutil
import stat
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from ruleengine.market.errors import InputError
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers import load
from ruleengine.readers.cache import cached_parser, disk, keys
from ruleengine.readers.formats.files import CACHE_FOLDER
from ruleengine.readers.parsing import parser
from tests.folders import FAULTS
from tests.readers.samples import action, index, refusal, rows

posix = pytest.mark.skipif(os.name != "posix", reason="it rests on POSIX modes and stats")


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that have been parsed."""
    names, parse_group = [], parser.parse_group

    def spy(group, store):
        names.extend(Path(group.prefix, file.name) for file in group.files)
        return parse_group(group, store)

    monkeypatch.setattr(parser, "parse_group", spy)
    return names


@pytest.fixture(params=["by content", "by stat"])
def either_key(request, monkeypatch):
    """A file that has just been written is known by its content, unless the wait is waived."""
    if request.param == "by stat":
        if os.name != "posix":
            pytest.skip("stats are not trusted here")
        monkeypatch.setattr(keys, "stat_is_reliable", lambda *_: True)


@pytest.fixture
def data(write, tmp_path):
    for day in (15, 16):
        date = f"2024-01-{day}"
        write(f"data/{date}/stack.json", [action("A", day, settlementDate=date)])
        write(f"data/{date}/index.csv", [index(settlementDate=date)])
    return tmp_path / "data"


def volumes(source, **options):
    return [volume for (volume,) in rows(source, "stack", "volume", **options)]


def everything(source, **options):
    """Return all that loading a source gives, or else the error's message."""
    try:
        inputs = load(source, **options)
        tables = {name: inputs.table(name).rows() for name in inputs.given}
    except InputError as error:
        return str(error)
    return tables, inputs.notes, inputs.contents, inputs.files


def stored(folder, pattern="*"):
    return sorted((folder / CACHE_FOLDER).glob(pattern))


def test_a_second_load_parses_nothing_however_the_folder_is_reached(
    data, parsed, either_key, monkeypatch
):
    assert volumes(data) == [15, 16]
    parsed.clear()
    monkeypatch.chdir(data.parent)
    assert everything("data") == everything("data")
    assert not parsed
    assert everything("data") == everything("data", cache=False)
    assert len(parsed) == 4


def test_without_the_cache_nothing_is_kept(data, cache_folder):
    assert volumes(data, cache=False) == [15, 16]
    assert volumes([load(data, cache=False), {"stack": [action("B", 1)]}]) == [1, 15, 16]
    assert not cache_folder.exists()


def test_an_edit_shows_though_it_keeps_the_size_and_the_time(data, either_key):
    path = data / "2024-01-15/stack.json"
    before, text = path.stat(), path.read_text()
    assert volumes(data) == volumes(data) == [15, 16]
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # The clock's tick was waived too.
        path.write_text(text.replace('"volume": 15', '"volume": 17'))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        if os.name != "posix":
            break
    assert path.stat().st_size == before.st_size
    assert volumes(data) == [16, 17]


def test_a_stat_is_trusted_only_for_an_old_file_on_a_local_disk_with_a_fine_clock():
    file_stat = keys.FileStat(size=1, modified_ns=0, changed_ns=10**9 + 1, device=0x801, inode=1)
    assert keys.stat_is_reliable(file_stat, 3 * 10**9) == (os.name == "posix")
    assert not keys.stat_is_reliable(file_stat, 2 * 10**9)
    assert not keys.stat_is_reliable(file_stat._replace(changed_ns=10**9), 3 * 10**9)
    assert not keys.stat_is_reliable(file_stat._replace(device=0x2A), 3 * 10**9)


@pytest.mark.parametrize("name", ["2024-01-17/stack.json", "stack-2024-01-17.json"])
def test_adding_a_day_reads_that_day_only(data, write, parsed, either_key, name):
    write("data/stack-2024-01-14.json", [action("A", 14, settlementDate="2024-01-14")])
    load(data)
    parsed.clear()
    added = write(f"data/{name}", [action("A", 17, settlementDate="2024-01-17")])
    assert volumes(data) == [14, 15, 16, 17]
    assert parsed == [added]
    (data / "2024-01-15/stack.json").unlink()
    assert volumes(data) == [14, 16, 17]


def test_other_flags_tables_or_code_read_afresh(write, parsed, monkeypatch):
    path = write("a.csv", [action("A", "1,234", settlementDate="01/02/2024", bonus=3, party="P")])
    for mark, first, volume in ((",", False, 1.234), (".", False, 1234), (".", True, 1234)):
        options = {"decimal_mark": mark, "month_first": first}
        assert volumes(path, **options) == [volume]
        assert everything(path, **options) == everything(path, cache=False, **options)
    columns = (Column("party", Kind.TEXT), Column("bonus", Kind.NUMBER))
    bonuses = Table("bonuses", "", "standing", columns, ("party",))
    assert rows(path, "bonuses", "bonus", tables=[bonuses], **options) == [(3,)]
    as_text = replace(bonuses, columns=(columns[0], Column("bonus", Kind.TEXT)))
    assert rows(path, "bonuses", "bonus", tables=[as_text], **options) == [("3",)]
    parsed.clear()
    monkeypatch.setattr(keys, "_software_versions", lambda: "the next")
    load(path, **options)
    assert parsed == [path]


def test_a_file_that_changes_as_it_is_read_is_not_cached(write, monkeypatch):
    path, parse_group = write("a.csv", [action("A", 1)]), parser.parse_group

    def interfering(group, store):
        write("a.csv", [action("A", 2)])
        return parse_group(group, store)

    with monkeypatch.context() as patch:
        patch.setattr(parser, "parse_group", interfering)
        assert volumes(path) == [2]
    write("a.csv", [action("A", 1)])
    assert volumes(path) == [1]


def test_a_conflict_between_cached_files_names_both_rows(data, write):
    write("data/later/index.csv", [index(settlementPeriod=1), index(price=51)])
    fresh = refusal(data, cache=False)
    assert f"{data / 'later/index.csv'}, line 3" in fresh
    assert refusal(data) == refusal(data) == fresh


def test_files_of_a_day_each_still_show_that_their_dates_are_month_first(write, tmp_path):
    for day in (1, 2, 3):
        write(f"2024-04-0{day}.csv", [index(settlementDate=f"04/0{day}/2024")])
    assert "2024-04-01.csv, line 2, column settlementDate" in refusal(tmp_path)
    assert "a month apart" in refusal(tmp_path)
    assert len(rows(tmp_path, "market_index", "half_hour", month_first=True)) == 3


def test_the_newer_download_wins_though_only_the_manifest_changes(write, tmp_path):
    for day, price in (("15", 1), ("16", 2)):
        write(f"{day}/market_index.json", [index(price)])
        write(f"{day}/.fetch.json", {"format": 1})
    assert "conflict" in refusal(tmp_path)
    for day, year, price in (("15", 2025, 1), ("16", 2026, 2)):
        write(f"{day}/.fetch.json", {"taken": {"market_index.json": f"{year}-01-01T00:00+00:00"}})
        assert rows(tmp_path, "market_index", "price") == [(price,)]


def _flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("pattern", ["*.parquet", "*.entry"])
@pytest.mark.parametrize("damage", ["flipped", "cut", "swapped", "removed"])
def test_damage_is_noticed_and_made_good(data, cache_folder, parsed, pattern, damage):
    right = everything(data)
    paths = stored(cache_folder, pattern)
    contents = [path.read_bytes() for path in paths]
    for path, own, other in zip(paths, contents, [*contents[1:], contents[0]], strict=True):
        path.write_bytes({"flipped": _flipped(own), "swapped": other}.get(damage, own[:40]))
        if damage == "removed":
            path.unlink()
    parsed.clear()
    assert everything(data) == right
    assert len(parsed) == 4
    assert everything(data) == right
    assert len(parsed) == 4


def test_a_cache_that_is_cleared_during_a_run(data, cache_folder, monkeypatch, write):
    monkeypatch.setattr(cached_parser, "MEMORY_BUDGET", 0)
    one, other = load(data), load(data)
    shutil.rmtree(cache_folder)
    assert volumes(one) == [15, 16]
    write("data/2024-01-15/stack.json", [action("A", 99)])
    with pytest.raises(InputError, match="has changed since it was loaded"):
        other.table("stack")


def test_where_stats_are_unreliable_a_repair_compares_the_bytes(
    data, cache_folder, monkeypatch, write
):
    monkeypatch.setattr(cached_parser, "MEMORY_BUDGET", 0)
    monkeypatch.setattr(keys, "stat_is_reliable", lambda *_: False)
    monkeypatch.setattr(cached_parser.FileGroup, "is_unchanged", lambda _: True)
    inputs = load(data)
    for path in stored(cache_folder):
        path.unlink()
    write("data/2024-01-15/stack.json", [action("A", 99, settlementDate="2024-01-15")])
    with pytest.raises(InputError, match="has changed since it was loaded"):
        inputs.table("stack")


def test_a_temporary_failure_to_read_is_an_error_and_is_not_kept(data, monkeypatch):
    def fail(*_, **__):
        raise OSError("Too many open files (os error 24)")

    pl.DataFrame([action("B", 99, settlementDate="2024-01-17")]).write_parquet(data / "more")
    with monkeypatch.context() as patch:
        patch.setattr(pl, "scan_parquet", fail)
        assert "more: it cannot be read (Too many open files" in refusal(data)
    assert volumes(data) == [15, 16, 99]


def test_loaded_inputs_do_not_become_others_when_a_table_is_declared(data, monkeypatch):
    mine = [Table("mine", "", "standing", (Column("party", Kind.TEXT),), ("party",))]
    monkeypatch.chdir(data / "2024-01-15")
    inputs = load(".")
    assert volumes(inputs, tables=mine) == [15]
    monkeypatch.chdir(data / "2024-01-16")
    assert "has changed since it was loaded" in refusal(inputs, tables=mine)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_disk(data, cache_folder, monkeypatch, code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    load(data / "2024-01-15")
    before = stored(cache_folder)
    monkeypatch.setattr(cached_parser, "MEMORY_BUDGET", 0)
    monkeypatch.setattr(Path, "replace", fail)
    monkeypatch.setattr(os, "utime", fail)
    assert volumes(data) == [15, 16]
    monkeypatch.setattr(tempfile, "mkdtemp", fail)
    assert volumes(data) == [15, 16]
    assert stored(cache_folder) == before


def test_a_cache_that_cannot_be_made(data, write, monkeypatch):
    monkeypatch.setenv("RULEENGINE_CACHE", str(write("a file", "") / "cache"))
    assert volumes(data) == [15, 16]


def test_runs_at_once(data):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(volumes, [data] * 4)) == [[15, 16]] * 4


@posix
def test_the_cache_is_private_and_is_not_used_if_others_could_write_to_it(
    data, cache_folder, parsed
):
    load(data)
    paths = [cache_folder, *cache_folder.rglob("*")]
    assert {stat.S_IMODE(path.stat().st_mode) for path in paths} == {0o700, 0o600}
    (cache_folder / CACHE_FOLDER).chmod(0o777)
    assert volumes(data) == [15, 16]
    assert len(parsed) == 8


def test_the_cache_is_never_read_as_an_input(data, monkeypatch):
    right = everything(data, cache=False)
    monkeypatch.setenv("RULEENGINE_CACHE", str(data / "cache"))
    assert everything(data) == everything(data) == everything(data, cache=False) == right
    assert stored(data / "cache", "*.parquet")
    assert "is not an input" in refusal(data / "cache" / CACHE_FOLDER)
    (data / "2024-01-16/index.csv").unlink()
    zipped = shutil.make_archive(data.parent / "zipped", "zip", data)
    assert len(rows(zipped, "market_index", "price")) == 1


def test_trimming_drops_what_was_used_longest_ago_and_nothing_of_the_users(
    data, cache_folder, parsed, monkeypatch
):
    old, new = data / "2024-01-16", data / "2024-01-15"
    load(new), load(old)
    (own := cache_folder / "mine.parquet").write_bytes(bytes(9999))
    (left := cache_folder / CACHE_FOLDER / "killed.part").touch()
    for path in (own, *stored(cache_folder)):
        os.utime(path, (0, 0))
    load(new)
    limit = sum(path.stat().st_size for path in stored(cache_folder) if path.stat().st_mtime)
    disk._trim(cache_folder / CACHE_FOLDER, limit)
    assert not left.exists()
    parsed.clear()
    load(new), load(old)
    assert {path.parent for path in parsed} == {old}

    monkeypatch.setenv("RULEENGINE_CACHE_MB", "0")
    assert volumes(data, decimal_mark=".") == [15, 16]
    gc.collect()
    assert not stored(cache_folder)
    assert own.exists()
    monkeypatch.setenv("RULEENGINE_CACHE_MB", "lots")
    assert "RULEENGINE_CACHE_MB" in refusal(data)


def test_every_real_file_is_the_same_from_the_cache(elexon, tmp_path, parsed, monkeypatch):
    monkeypatch.chdir(elexon.parent)
    sources = [*Path("elexon").glob("20*"), *Path("elexon/formats").iterdir()]
    assert_same_from_the_cache([*sources, Path("faults/files/tibco")], tmp_path, parsed)


def test_every_troublesome_file_is_the_same_from_the_cache(tmp_path, parsed, monkeypatch):
    monkeypatch.chdir(FAULTS)
    sources = [*Path("files").glob("[lmx]*"), Path("files/workbooks/hidden")]
    assert_same_from_the_cache(sources, tmp_path, parsed)


def assert_same_from_the_cache(sources, tmp_path, parsed):
    """The cache is filled by way of another path, which must not show in any message."""
    (tmp_path / "link").symlink_to(Path.cwd())
    for source in sources:
        fresh = everything(source, cache=False)
        everything(tmp_path / "link" / source)
        parsed.clear()
        assert everything(source) == fresh, source
        assert not parsed or isinstance(fresh, str), source


def test_workers_read_the_files_that_they_can_see(data, parsed, monkeypatch, tmp_path):
    from distributed import LocalCluster

    right = everything(data, cache=False)
    parsed.clear()
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, scheduler_kwargs=scheduler, **options) as cluster:
        address = cluster.scheduler_address
        assert everything(data, cluster=address) == everything(data) == right
        assert not parsed

        # The worker does not find what this machine does, so the files are parsed here.
        monkeypatch.setattr(keys, "_software_versions", lambda: "another")
        assert everything(data, cluster=address) == right
        assert len(parsed) == 4


def test_entries_are_plain_parquet_and_json(data, cache_folder):
    load(data)
    assert sum(len(pl.read_parquet(path)) for path in stored(cache_folder, "*.parquet")) == 4
    assert all(json.loads(path.read_bytes()[32:]) for path in stored(cache_folder, "*.entry"))
