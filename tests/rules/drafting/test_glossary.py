"""The glossary lists just what the steps give, so `check` and docs/terms.md can rely on it."""

import numpy as np
import polars as pl
import pytest

import ruleengine
from ruleengine.engine.study import Study
from ruleengine.example import made_up_day
from ruleengine.market.tables import TABLES
from ruleengine.rules.drafting import glossary
from ruleengine.rules.drafting.language.operations import type_of
from ruleengine.rules.losses.units import COLUMNS_FOR_NOTES


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
def test_every_term_and_column_is_listed_with_its_type_and_its_step():
    inputs = ruleengine.load(made_up_day(units=30, parties=6))
    latest = [each.id for each in ruleengine.list_versions() if each.status == "in_force"][-1]
    terms, columns = {}, {level: {} for level in glossary.ROW_TABLES}
    for version in ("NETA", "P78", "P211-idea", latest):
        study = Study.of(inputs, version)
        (result,) = study.map(lambda batch: batch.evaluate(batch.variants[0].graph.provided))
        seen = {"half_hour", *COLUMNS_FOR_NOTES, *TABLES["units"].schema}
        latest_rows = {}
        for outcome in result.outcomes:
            for name, value in outcome.values.items():
                if isinstance(value, np.ndarray):
                    terms[name] = type_of(pl.Series(value).dtype)
                for level, tables in glossary.ROW_TABLES.items():
                    if name not in tables:
                        continue
                    before, latest_rows[level] = latest_rows.get(level, value), value
                    for column, dtype in value.schema.items():
                        if column in before and not before[column].equals(value[column]):
                            assert column in glossary.written(level, outcome.node.step.name)
                        if column not in seen and (level, column) not in seen:
                            seen.add((level, column))
                            assert column in glossary.added(level, outcome.node.step.name)
                            columns[level][column] = type_of(dtype)

    def types(meanings):
        return {name: meaning.type for name, meaning in meanings.items()}

    assert terms == types(glossary.meanings("terms"))
    assert columns == {level: types(glossary.added(level)) for level in columns}
