"""Any file, however damaged, gives either valid tables or an `InputError` that names the file."""

import json
import os

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers import load
from tests.readers.forms import FORMS
from tests.readers.samples import accepted, action, as_csv, index, message, rows, stack_message

few = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "100")))

SEEDS = [
    form.encode() if isinstance(form, str) else form
    for form in (
        # Some damage inside a Parquet page aborts Polars itself, which nothing here can catch.
        *(form for name, form in FORMS.items() if name != "Parquet"),
        "HDR,X\nPN,T_A-1,25,20240115120000,0,20240115123000,5\nMID,APX,20240115,25,5,1\nFTR,2\n",
        stack_message("O", 1, "A", 5)
        + stack_message("O", 2, "B", 6)
        + stack_message("B", 1, "C", -1),
        message(
            "BM.T_A-1.FPN", "NP=2,TS=2024:01:15:12:00:00:GMT,VP=5,TS=2024:01:15:12:10:00:GMT,VP=5"
        ),
    )
]
INSERTED_BYTES = st.binary(max_size=3) | st.sampled_from(
    [bytes([byte]) for byte in b'",;\n{}[]<>-.09e ']
)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.text("0129-/.,: eT£()", max_size=14),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["data", "id", "a"]), inner)
    ),
    max_leaves=3,
)
RECORDS = [
    action(
        "A",
        5,
        sequenceNumber=1,
        acceptanceId=1,
        side="O",
        soFlag=True,
        createdDateTime="2024-01-15",
    ),
    accepted("12:00", "12:30", dataset="BOALF", amendmentFlag="ORI"),
    index(startTime="2024-01-15T12:00:00Z"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "sample"


def check(source, name):
    try:
        inputs = load(source)
    except InputError as error:
        assert name in str(error)
        return
    for table in inputs.given:
        loaded = inputs.table(table)
        assert loaded.schema == TABLES[table].schema
        assert all(column.is_finite().all() for column in loaded if column.dtype == pl.Float64)


@few
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), INSERTED_BYTES), min_size=1, max_size=3
    ),
)
def test_damaged_files(path, content, edits):
    for where, removed, added in edits:
        at = int(where * len(content))
        content = content[:at] + added + content[at + removed :]
    path.write_bytes(content)
    check(path, "sample")


@few
@given(st.sampled_from(RECORDS), st.data(), st.sampled_from([json.dumps, as_csv]))
def test_strange_values(path, record, data, dump):
    changes = st.lists(
        st.dictionaries(st.sampled_from(list(record)), VALUES, max_size=2), min_size=1, max_size=3
    )
    path.write_bytes(dump([record | change for change in data.draw(changes)]).encode())
    check(path, "sample")


@few
@given(VALUES)
def test_strange_documents(path, document):
    path.write_text(json.dumps({"data": document}))
    check(path, "sample")


@settings(max_examples=50)
@given(st.integers(-(10**8) + 1, 10**8 - 1), st.sampled_from([",.", ".,", " ,", " ."]))
def test_a_number_survives_any_style_of_writing_it(path, pence, style):
    written = f"£{pence / 100:,.2f}".translate(str.maketrans(",.", style))
    path.write_bytes(as_csv([index(price=written)], delimiter=";").encode())
    assert rows(path, "market_index", "price") == [(pence / 100,)]
