"""Every mistake in a version file is found before anything runs, with its file and line."""

import pytest

import ruleengine
from ruleengine import RulesError
from tests.builders import write

HEAD = "id: draft\nextends: P344\n"


def insert(use, options="{}", after="rank"):
    return f"amend:\n  - insert: {{id: mine, use: {use}, with: {options}}}\n    after: {after}\n"


def dated(*values):
    return "parameters:\n  PAR:\n    values:\n" + "".join(f"      - {{{v}}}\n" for v in values)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (insert("tag_arbitrag"), 4, "unknown step 'tag_arbitrag'; did you mean 'tag_arbitrage'"),
        ("parameter:\n  PAR: 1\n", 3, "unknown key 'parameter'; did you mean 'parameters'"),
        (insert("tag_par", "{volume: 1, volum: 2}"), 4, "option 'volum'; did you mean 'volume'"),
        (insert("tag_par"), 4, "tag_par needs the option 'volume'"),
        (insert("tag_par", "{volume: $PARR}"), 4, "parameter 'PARR'; did you mean 'PAR'"),
        (
            "parameters:\n  PARR: 5\n",
            4,
            "no step uses it: unknown parameter 'PARR'; did you mean 'PAR'",
        ),
        ("parameters:\n  PAR: ten\n", 4, 'PAR must be a number, not "ten"'),
        ("parameters:\n  PAR: true\n", 4, "PAR must be a number"),
        ("parameters:\n  PAR: .nan\n", 4, "PAR must be a number"),
        ("parameters:\n  PAR: 0\n", 4, "PAR must be more than 0"),
        ("parameters:\n  DMAT: -1\n", 4, "DMAT must be at least 0"),
        ("parameters:\n  PAR: {unit: MWh}\n", 4, "PAR needs either 'value' or 'values'"),
        ("parameters:\n  PAR: 1\n  PAR: 2\n", 5, "duplicate key 'PAR', first on line 4"),
        ("status: inforce\n", 3, "did you mean 'in_force'"),
        ("status: in_force\n", 1, "'start' is a required property"),
        ("start: 2021-02-30\n", 3, "must be a date such as"),
        ("format: 2\n", 3, "'format'"),
        (
            "amend:\n  - remove: arbitrag\n",
            4,
            "unknown step id 'arbitrag'; did you mean 'arbitrage'",
        ),
        ("amend:\n  - move: par\n", 4, "'move' goes with 'before' or 'after'"),
        ("amend:\n  - after: par\n", 4, "an amendment needs one of"),
        (
            "amend:\n  - move: par\n    before: rank\n",
            4,
            "needs 'ranked_sets', but it comes before 'rank'",
        ),
        (
            "amend:\n  - set: niv\n    with: {first: [second_stage]}\n",
            5,
            "did you mean 'second_stage_flagged'",
        ),
        (
            "amend:\n  - insert: {id: par, use: classify}\n    after: par\n",
            4,
            "duplicate step id 'par'",
        ),
        ("steps:\n  pricng: []\n", 4, "unknown section 'pricng'; did you mean 'pricing'"),
        (
            dated("from: 2020-01-01, value: 1", "from: 2020-01-01, value: 2"),
            7,
            "dates of PAR overlap",
        ),
        (
            dated("from: 2020-01-01, to: 2020-06-01, value: 1", "from: 2020-06-01, value: 2"),
            7,
            "overlap",
        ),
        (
            dated("from: 2020-01-01, to: 2020-03-01, value: 1", "from: 2020-06-01, value: 2"),
            6,
            "no value for the day after",
        ),
        (
            dated("from: 2020-01-01, value: 1", "from: 2021-01-01, value: -2"),
            7,
            "PAR must be more than 0",
        ),
        ("title: [unclosed\n", 4, "not valid YAML"),
        ("title: !!python/object/apply:os.getcwd []\n", 3, "tags such as .* are not allowed"),
        ("title: &a [*a]\n", 3, "has no anchor"),
        ("title: " + "[" * 25 + "]" * 25, 3, "nested more than"),
        ("title: " + "[" * 100_000, 3, "nest"),
        ("---\nid: second\n", 4, "only one YAML document"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_placed_and_explained(tmp_path, text, line, message):
    with pytest.raises(RulesError, match=rf"draft\.yaml:{line}:\d+: .*{message}"):
        ruleengine.check(write(tmp_path, HEAD + text))


def test_several_mistakes_are_reported_together(tmp_path):
    with pytest.raises(RulesError) as caught:
        ruleengine.check(
            write(tmp_path, HEAD + "parameters:\n  PAR: 0\n  DMAT: x\n" + insert("nothing"))
        )
    assert len(str(caught.value).splitlines()) == 3


def test_an_alias_bomb_is_refused(tmp_path):
    layers = "".join(f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]\n" for n in range(1, 15))
    with pytest.raises(RulesError, match="once aliases are expanded"):
        ruleengine.check(write(tmp_path, HEAD + "l0: &l0 x\n" + layers))


def test_an_extends_loop_is_named(tmp_path):
    write(tmp_path, "id: b\nextends: a.yaml\n", "b.yaml")
    with pytest.raises(RulesError, match=r"b\.yaml:2:1: 'extends' goes in a loop: a -> b -> a"):
        ruleengine.check(write(tmp_path, "id: a\nextends: b.yaml\n", "a.yaml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id: draft\nextends: P3055\n", ":2:1: unknown version 'P3055'; did you mean 'P305'"),
        ("id: draft\nextends: gone.yaml\n", ":2:1: no such file"),
        ("id: P344\nextends: P305\n", ":1:1: duplicate id: 'P344' is a shipped version"),
        ("id: draft\n", "no step provides system_buy_price"),
        ("- a list\n", "the file must be a set of 'key: value' pairs"),
        ("# nothing\n", "the file is empty"),
        (
            HEAD + "amend:\n  - remove: market\n",
            "needs 'market_price', but no earlier step provides it",
        ),
        (
            HEAD + "amend:\n  - remove: rank\n",
            r"draft\.yaml, step 'cadl' needs 'ranked_sets', but no .* as rank_actions would",
        ),
        (HEAD + "parameters:\n\tPAR: 5\n", ":4:1: not valid YAML: .*spaces, not tabs"),
        (
            "\ufeff" + HEAD + "title: £ é\nref: @T4\n",
            "not valid YAML: .*quote text that begins with @",
        ),
        (HEAD + "title: £5: a cap\n", "not valid YAML: .*a colon and a space needs quotes"),
        (HEAD + 'title: "PAR" of 1\n', "not valid YAML: .*quote the whole of it"),
        (HEAD + "parameters:\n    PAR: 5\n  DMAT: 1\n", "not valid YAML: .*check the indents"),
        (HEAD + "parameters: {PAR: 5\ntitle: A\n", r"not valid YAML: [^(]*$"),
    ],
)
def test_a_file_that_is_no_version(tmp_path, text, message):
    with pytest.raises(RulesError, match=message):
        ruleengine.check(write(tmp_path, text))
