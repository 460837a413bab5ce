"""The notebook is run cell by cell, without Jupyter."""

import pytest

from tests.docs.site_pages import notebook_cells


def test_the_notebook_goes_from_an_empty_folder_to_a_chart_of_who_pays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in notebook_cells():
        if kind == "code":
            exec(text, names)

    (bars,) = names["chart"].data
    gains = dict(zip(bars.y, bars.x, strict=True))
    assert sum(gains.values()) == pytest.approx(0, abs=0.01)
    assert {gain > 0 for party, gain in gains.items() if "SUPPLY" in party} == {True}
    assert {gain < 0 for party, gain in gains.items() if "GEN" in party} == {True}
    assert (tmp_path / "who-pays.html").exists()
