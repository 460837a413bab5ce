"""A browser's text can hold half of a character, which no file can."""

import json

import pytest

from tests.workbench.test_server import ask

TEXT = "id: mine\ntitle: a \ud83d\nextends: P344\n"


@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("rules/check", {}),
        ("answer/calculate", {"base": "P344"}),
        ("checking/run_cases", {}),
        ("rules/rebase", {"base": "P305"}),
        ("rules/set_parameter", {"name": "PAR", "value": "5"}),
    ],
)
def test_a_lone_surrogate_is_a_mistake_with_a_place(server, route, more):
    body = json.dumps({"text": TEXT, **more})
    status, answer = ask(server.url, "POST", f"/{server.token}/{route}", body=body)
    assert status != 500
    assert b"U+D83D is only half of a character" in answer
