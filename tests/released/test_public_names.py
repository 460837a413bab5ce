"""A program written against a release keeps working: nothing that it could name has gone."""

import inspect
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
import typer
import yaml

import ruleengine
from ruleengine.cli import app
from ruleengine.core.registry import installed_steps
from ruleengine.market.tables import TABLES
from tests.cli.conftest import example as example

RELEASED = yaml.safe_load(Path(__file__).with_name("0.1.0.yaml").read_text(encoding="utf-8"))


def lost(section, now):
    """What the release listed under each name, and `now` does not."""
    missing = {
        name: set(words.split()) - set(now[name]) for name, words in RELEASED[section].items()
    }
    return {name: words for name, words in missing.items() if words}


def test_import_paths_and_arguments():
    for path, arguments in RELEASED["names"].items():
        module, name = path.split(":")
        name, _, member = name.partition(".")
        found = getattr(import_module(module), name)
        if member:
            declared = [a for kind in found.__mro__ for a in getattr(kind, "__annotations__", ())]
            assert hasattr(found, member) or member in declared, path
            found = getattr(found, member, None)
        if arguments:
            now = inspect.signature(found).parameters
            in_order = [n for n, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
            in_order = [n for n in in_order if n != "self"]
            positional = [each for each in arguments.split() if each[0] != "*"]
            named = {each.lstrip("*") for each in arguments.split()}
            required = {n for n, p in now.items() if p.default is p.empty and "*" not in str(p)}
            assert in_order[: len(positional)] == positional, path
            assert required - {"self"} <= named <= now.keys(), path


def test_commands_and_flags():
    commands = typer.main.get_command(app).commands
    flags = {
        name: [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        for name, command in commands.items()
    }
    assert lost("flags", flags) == {}


def test_steps_and_their_options():
    assert lost("steps", {name: step.options for name, step in installed_steps().items()}) == {}


def test_input_tables_and_their_columns():
    assert lost("tables", {name: table.schema for name, table in TABLES.items()}) == {}


def test_versions_keep_their_step_ids_parameters_and_terms():
    then, missing = {}, {}
    for name, entry in RELEASED["versions"].items():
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
def results(example):
    inputs, when = ruleengine.load(example), {"date": "2019-06-03", "period": 20}
    published = {"settlement_date": "2019-06-03", "settlement_period": 20}
    published |= {"system_buy_price": 1, "system_sell_price": 1}
    details = ("day", "period", "account", "unit", "pair")
    return {
        "price": ruleengine.price(inputs),
        "actions": ruleengine.actions(inputs),
        **{f"settle {each}": ruleengine.settle(inputs, detail=each) for each in details},
        "compare": ruleengine.compare(inputs, rules=["P344-enacted", "P194"]),
        "reconcile": ruleengine.reconcile(inputs, {"published_prices": [published]}),
        "explain": ruleengine.explain(inputs, **when),
        "inspect": ruleengine.inspect(example),
        "diff": ruleengine.diff("P194", "P205"),
        "check": ruleengine.check("P344"),
        "load": inputs,
    }


def test_results_keep_their_attributes_and_columns(results):
    columns = {}
    for path in RELEASED["results"]:
        name, _, attribute = path.partition(".")
        found = getattr(results[name], attribute) if attribute else results[name]
        columns[path] = found.columns if isinstance(found, pl.DataFrame) else ()
    assert lost("results", columns) == {}
    for path in (
        "price",
        "actions",
        "compare.money",
        *(p for p in columns if p.startswith("settle ")),
    ):
        released = RELEASED["results"][path].split()
        assert columns[path][: len(released)] == released, "a spreadsheet reads by position"


def test_a_copy_of_a_released_version_file_still_opens():
    copy = Path(__file__).with_name("P467.yaml")
    assert ruleengine.check(copy).version.document is ruleengine.check("P467").version.document
