"""Every parameter of the Code has a name in words."""

from pathlib import Path

from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.parameter_names import name_in_words


def test_every_parameter_of_a_modification_is_named_and_its_values_are_among_its_choices():
    for listing in LIBRARY.listings:
        version = LIBRARY.load(listing.id)
        for name, parameter in version.parameters.items() if listing.status != "draft" else ():
            words = name_in_words(name, version)
            assert words and words.help, name
            assert not words.choices or {each.value for each in parameter.values} <= {
                *words.choices
            }


def test_a_users_own_parameter_does_not_take_a_shipped_meaning():
    version = LIBRARY.load_text("{id: mine, extends: P305, parameters: {BAND: 3}}", Path("mine"))
    assert name_in_words("BAND", version) is None
    assert name_in_words("PAR", version).title == "Price Average Reference volume"
