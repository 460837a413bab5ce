"""The notebook runs, and what it says of its chart is true."""

import plotly.graph_objects as go
import pytest

from tests.docs.notebook import run_notebook


def test_the_notebook_goes_from_an_empty_folder_to_a_chart_of_who_pays(tmp_path):
    (chart,) = (cell.shown for cell in run_notebook(tmp_path) if isinstance(cell.shown, go.Figure))
    gains = dict(zip(chart.data[0].y, chart.data[0].x, strict=True))
    assert sum(gains.values()) == pytest.approx(0, abs=0.01)
    assert {gain > 0 for party, gain in gains.items() if "SUPPLY" in party} == {True}
    assert {gain < 0 for party, gain in gains.items() if "GEN" in party} == {True}
    assert (tmp_path / "who-pays.html").exists()
