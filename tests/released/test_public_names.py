"""A program written against a release keeps working: nothing that it could name has gone."""

import inspect
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
import typer
import yaml

import ruleengine
from ruleengine.cli import app
from ruleengine.core.registry import installed_steps
from ruleengine.engine.options import RunOptions
from ruleengine.market.tables import TABLES
from tests.released.results import every_result, look_up

RELEASES = {
    path.stem: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.*.*.yaml"))
}


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def lost(listed, now):
    """What a release listed under each name, and `now` does not."""
    missing = {name: set(words.split()) - set(now[name]) for name, words in listed.items()}
    return {name: words for name, words in missing.items() if words}


def assert_takes(function, arguments, path):
    """Check that any call which gave the released arguments is still valid."""
    now = inspect.signature(function).parameters
    in_order = [n for n, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD and n != "self"]
    positional = [each for each in arguments.split() if each[0] != "*"]
    named = {each.lstrip("*") for each in arguments.split()}
    required = {n for n, p in now.items() if p.default is p.empty and "*" not in str(p)}
    assert in_order[: len(positional)] == positional, path
    assert required - {"self"} <= named <= now.keys(), path


def test_import_paths_and_arguments(released):
    for path, arguments in released["names"].items():
        module, name = path.split(":")
        name, _, member = name.partition(".")
        found = getattr(import_module(module), name)
        if member:
            declared = [a for kind in found.__mro__ for a in getattr(kind, "__annotations__", ())]
            assert hasattr(found, member) or member in declared, path
            found = getattr(found, member, None)
        if arguments:
            assert_takes(found, arguments, path)


def test_options_of_a_calculation(released):
    assert set(released.get("options", "").split()) <= RunOptions.__annotations__.keys()


def test_commands_and_flags(released):
    commands = typer.main.get_command(app).commands
    flags = {
        name: [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        for name, command in commands.items()
    }
    assert lost(released["flags"], flags) == {}


def test_steps_and_their_options(released):
    assert (
        lost(released["steps"], {name: step.options for name, step in installed_steps().items()})
        == {}
    )


def test_input_tables_and_their_columns(released):
    assert lost(released["tables"], {name: table.schema for name, table in TABLES.items()}) == {}


def test_versions_keep_their_step_ids_parameters_and_terms(released):
    then, missing = {}, {}
    for name, entry in released["versions"].items():
        inherited = then.get(entry.get("extends"), set()) - set(entry.get("drops", "").split())
        then[name] = inherited | set(entry.get("adds", "").split())
        graph = ruleengine.check(name)
        now = {
            *(f"{step.id}={step.use}" for step in graph.version.steps),
            *(f"${parameter}" for parameter in graph.version.parameters),
            *graph.provided,
        }
        missing[name] = then[name] - now
    assert {name: gone for name, gone in missing.items() if gone} == {}


@pytest.fixture(scope="module")
def results(example, tmp_path_factory):
    return every_result(example, tmp_path_factory.mktemp("released"))


def test_results_keep_their_attributes_and_columns(released, results):
    found = {path: look_up(results, path) for path in released["results"]}
    columns = {path: getattr(each, "columns", ()) for path, each in found.items()}
    assert lost(released["results"], columns) == {}
    attributes = released.get("attributes", {})
    assert lost(attributes, {path: dir(look_up(results, path)) for path in attributes}) == {}
    for path, arguments in released.get("methods", {}).items():
        assert_takes(look_up(results, path), arguments, path)


def test_columns_keep_their_places_because_a_spreadsheet_reads_by_position(released, results):
    for path, columns in released["results"].items():
        # Release 0.2 had already moved columns in the other tables of 0.1.
        is_fixed = path in ("price", "actions", "compare.money") or path.startswith("settle ")
        if is_fixed or released is not RELEASES["0.1.0"]:
            assert look_up(results, path).columns[: len(columns.split())] == columns.split(), path


def test_results_keep_the_forms_that_release_0_2_gave_them(results):
    assert list(results["check"].warnings.values()) == []
    assert list(results["compare by change"].figures()) == ["waterfall buy", "waterfall sell"]


def test_records_in_results_are_constructed_as_in_release_0_2(results):
    listed = Path(__file__).with_name("fields-0.2.yaml").read_text(encoding="utf-8")
    for path, arguments in yaml.safe_load(listed).items():
        record = look_up(results, path)
        assert_takes(type(record), arguments, path)
        values = {name: getattr(record, name) for name in arguments.split()}
        rebuilt = type(record)(*values.values())
        assert all(getattr(rebuilt, name) is value for name, value in values.items()), path


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("compare", "imbalances"),
        ("compare", "caveats"),
        ("compare", "notices"),
        ("explain", "notices"),
    ],
)
def test_a_text_that_a_program_adds_to_a_result_reaches_the_report(results, tmp_path, name, field):
    texts = [*getattr(results[name], field), "for the workgroup only"]
    replace(results[name], **{field: texts}).save(tmp_path / "report.html")
    assert "for the workgroup only" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_copy_of_a_released_version_file_still_opens():
    copy = Path(__file__).with_name("P467.yaml")
    assert ruleengine.check(copy).version.document is ruleengine.check("P467").version.document
