"""Renders results as HTML pages with Plotly charts.

`rendering.py` wraps a result in its page class, and runs the matching Jinja file in `templates/`. A
page class prepares the data, and the template's macros lay the data out.

- `page.py` is the base class, which can show any result.
- `comparison.py`, `breakdown.py`, `explanation.py`, `reconciliation.py` and `legal.py` are the
  pages of particular results. `short_periods.py` is the page for a comparison of short periods.
- `tables.py` formats frames as text.
- `charts.py` has the charts' common parts, used by `effect_charts.py`, `time_charts.py`,
  `distributions.py` and `stack_charts.py`. In the browser, `templates/page.js` draws the charts.
"""
