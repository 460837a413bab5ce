"""The arguments and flags that commands share."""

import pytest


@pytest.mark.parametrize("command", ["price", "compare", "inspect"])
@pytest.mark.parametrize("version", ["P194", "draft.yaml"])
def test_a_second_version_without_its_flag_is_not_taken_for_an_input(cli, stack, command, version):
    ran = cli(command, stack, "--rules", "P217A", version)
    assert ran.status == 2
    assert f"{version} is a version, not an input" in ran.err


@pytest.mark.parametrize(
    "command",
    [
        ["price"],
        ["inspect"],
        ["explain", "--date", "2021-06-01", "--period", "1"],
        ["compare", "--rules", "P217A", "--rules", "P305"],
    ],
)
def test_the_cache_is_used_unless_it_is_declined(cli, stack, cache_folder, command):
    fresh = cli(*command, stack, "--no-cache")
    assert fresh.status == 0
    assert not cache_folder.exists()
    assert cli(*command, stack) == fresh
    assert list(cache_folder.rglob("*.parquet"))
    assert cli(*command, stack) == fresh
