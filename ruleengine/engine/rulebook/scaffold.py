"""Writes the starting file for a new variant, and the schema that gives editors completion."""

import json
import os
from copy import deepcopy
from os import PathLike
from pathlib import Path

from ruleengine.core.errors import RulesError
from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.core.registry import installed_steps
from ruleengine.core.schema import VERSION_SCHEMA, load_schema
from ruleengine.core.version import Parameter, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import check
from ruleengine.market.periods import PRICES
from ruleengine.safe_writing import replacing
from ruleengine.untyped import JsonSchema

SCHEMA_FILE = "ruleengine.schema.json"

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
#
# Remove the "# " from a line to use it. Then, with your own data in place of DATA:
#   ruleengine check {file}
#   ruleengine compare DATA --rules {base} --rules {file} -o report.html
id: {id}
title: Say here what this variant changes
status: draft
extends: {extends}
# applies: {{from: 2025-04-01}}         # On other days, the rules of {base}

# A sheet of your own among the inputs, which a formula reads as subsidies.subsidy:
# tables: {{subsidies: {{key: [bm_unit, month], columns: {{subsidy: number}}}}}}

# A new value applies on every day. These are the latest values in {base}.
parameters:
{parameters}

# Amendments are made in order. `ruleengine steps` lists the steps that you can use.
# The pricing steps in {base} are, in order:
{steps}
amend:
  # - remove: {example}
  #
  # - insert:
  #     id: small_actions
  #     use: exclude_actions
  #     with:
  #       where: ABS(volume) < 2 AND action_type = 'adjustment'
  #   after: rank
  #
  # - insert:
  #     id: cap
  #     use: set_prices
  #     with:
  #       formula: LEAST(price, 500)
  #   after: {price_step}
  #
  # The others are `set: ID` with `with:`, `replace: ID` with `by:`, and `move: ID` with `before:`.
"""


def scaffold(name: str | PathLike[str], extends: str | PathLike[str] | None = None) -> Path:
    """Write a commented variant that changes nothing yet, with the schema beside it.

    Return the variant's path. By default the variant extends the latest version in force.
    """
    path = new_variant_path(name)
    graph = check(extends or LIBRARY.latest_in_force())
    parent = graph.version
    shipped = LIBRARY.is_shipped(parent)
    pricing = [entry for entry in parent.steps if entry.section == "pricing"]
    text = _TEMPLATE.format(
        schema=SCHEMA_FILE,
        file=path.name,
        id=quoted(path.stem),
        base=parent.id if shipped else parent.document.path,
        extends=parent_reference(parent, path),
        parameters="\n".join(
            _commented(name, parent.parameters[name]) for name in graph.parameters
        ),
        steps="\n".join(
            f"#   {entry.id:21} {entry.use:30} {entry.ref}".rstrip() for entry in pricing
        ),
        price_step=[id_ for id_ in graph.listed if set(PRICES) & set(graph.nodes[id_].provides)][
            -1
        ],
        example="arbitrage" if "arbitrage" in graph.nodes else pricing[-1].id,
    )
    write_variant(path, text)
    return path


def new_variant_path(name: str | PathLike[str]) -> Path:
    """Return the path for a new variant. Raise RulesError if the path or the id is taken."""
    path = Path(name)
    if path.suffix not in YAML_SUFFIXES:
        path = Path(f"{path}.yaml")
    if path.stem in LIBRARY.ids and not LIBRARY.gives_way_to_file(path.stem):
        raise RulesError(f"'{path.stem}' is a shipped version; choose another name")
    if path.exists():
        raise RulesError(f"{path}: the file already exists")
    return path


def parent_reference(parent: Version, path: Path) -> str:
    """Return the value of `extends` for a variant at this path: an id, or else a path."""
    if LIBRARY.is_shipped(parent):
        return quoted(parent.id)
    try:
        reference = Path(os.path.relpath(parent.document.path, path.parent))
    except ValueError:  # On Windows, no relative path leads to another drive.
        reference = parent.document.path.resolve()
    return quoted(reference.as_posix())


def write_variant(path: Path, text: str) -> None:
    """Write a variant's text, with the schema beside it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    schema = json.dumps(editor_schema(), indent=1)
    for file, content in ((path.with_name(SCHEMA_FILE), schema), (path, text)):
        with replacing(file) as draft:
            draft.write_text(content, encoding="utf-8")


def _commented(name: str, parameter: Parameter) -> str:
    """Return a commented-out line that sets a parameter to its latest value."""
    latest = parameter.values[-1]
    about = ", ".join(filter(None, [parameter.unit, latest.ref]))
    setting = f"  # {name}: {json.dumps(latest.value)}"
    return f"{setting:38} # {about}".rstrip("# ")


def quoted(text: str) -> str:
    """Return a text as YAML, in quotes only if the text needs them."""
    is_plain = text[:1].isalpha() and all(c.isalnum() or c in "-_./" for c in text)
    return text if is_plain and text.lower() not in ("true", "false", "null") else json.dumps(text)


def editor_schema() -> JsonSchema:
    """Return the JSON Schema for a version, with the installed steps and their options."""
    schema = deepcopy(load_schema(VERSION_SCHEMA))
    steps, step = installed_steps(), schema["$defs"]["step"]
    step["properties"]["use"]["anyOf"] = [
        {"const": name, "description": steps[name].summary} for name in sorted(steps)
    ]
    reference = {"type": "string", "pattern": r"^\$"}
    step["allOf"] = [
        {
            "if": {"required": ["use"], "properties": {"use": {"const": name}}},
            "then": {
                "properties": {
                    "with": {
                        "properties": {
                            key: {"anyOf": [option.schema, reference]}
                            for key, option in each.options.items()
                        },
                        "additionalProperties": False,
                    }
                }
            },
        }
        for name, each in steps.items()
    ]
    schema["properties"]["extends"]["examples"] = LIBRARY.ids
    return schema
