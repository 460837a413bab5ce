"""Renders a result as a whole HTML page, as a notebook cell, or as separate parts.

A whole page is one file, which works offline and prints on A4.
"""

import re
from collections.abc import Callable, Iterable, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ruleengine.analysis.by_change.contributions import Breakdown
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.explanation import Explanation
from ruleengine.analysis.naming import capitalised
from ruleengine.analysis.reconciling.reconciliation import Reconciliation
from ruleengine.analysis.wording import counted, listed
from ruleengine.legal.annotation import AnnotatedText
from ruleengine.legal.impact_report import Impact
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.release import RELEASE
from ruleengine.reports.colours import colour

from .breakdown import BreakdownPage
from .comparison import ComparisonPage
from .explanation import ExplanationPage
from .legal import AnnotatedTextPage, ImpactPage
from .page import Page
from .reconciliation import ReconciliationPage
from .short_periods import ShortPeriodsPage

_PAGES: dict[type, Callable[..., Page[Presentable]]] = {
    AnnotatedText: AnnotatedTextPage,
    Breakdown: BreakdownPage,
    Comparison: ComparisonPage,
    Explanation: ExplanationPage,
    Impact: ImpactPage,
    Reconciliation: ReconciliationPage,
}
_GLOSSARY = {
    "BRL": "Balancing Reserve Level: the volume that trade tagging leaves on the smaller side",
    "CADL": "Continuous Acceptance Duration Limit: a shorter acceptance is unpriced or flagged",
    "DMAT": "De Minimis Acceptance Threshold: a smaller action is left out",
    "NIV": "Net Imbalance Volume: buys less sells. Above zero the system is short; below, long",
    "PAR": "Price Average Reference volume: how many of the dearest MWh set the price",
    "RPAR": "The volume that is averaged to give flagged actions their replacement price",
    "RR": "Replacement Reserve",
    "SBR": "Supplemental Balancing Reserve",
    "SO": "The System Operator, which flags the actions that it took for system reasons",
    "STOR": "Short Term Operating Reserve",
    "VoLL": "Value of Lost Load",
    "tagging": "Taking volume out of the stack, so that it does not set the price",
}
_TEMPLATES = Environment(
    loader=PackageLoader("ruleengine.reports.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(capitalised=capitalised, counted=counted, colour=colour, listed=listed)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def page_of(result: object, notices: Sequence[NoteRecord] = ()) -> Page[Presentable]:
    """Wrap a result in its page class. `notices` are further warnings about the whole run."""
    if not isinstance(result, Presentable):
        raise TypeError(f"there is no page for a {type(result).__name__}")
    if isinstance(result, Comparison) and result.short_periods:
        return ShortPeriodsPage(result, notices)
    return _PAGES.get(type(result), Page)(result, notices)


def render_parts(page: Page[Presentable], names: Iterable[str] | None = None) -> dict[str, Markup]:
    """Render the named parts of a page, or all of them. A part with no content is empty text.

    The HTML needs `asset("page.css")` and an ancestor with the class `ruleengine`. Charts also need
    Plotly, `asset("page.js")`, and a call of `ruleengine.draw(element)`.
    """
    macros = _TEMPLATES.get_template(page.template).make_module({"page": page})
    return {name: getattr(macros, name)().strip() for name in names or page.parts}


def asset(name: str) -> str:
    """Return the text of a style sheet or script in `templates/`."""
    return _TEMPLATES.get_template(name).render()


def render_page(result: object, notices: Sequence[NoteRecord] = ()) -> str:
    """Render a result's whole report, with a glossary of the terms that the report uses."""
    from plotly.offline import get_plotlyjs

    page = page_of(result, notices)
    body = Markup("\n").join(render_parts(page).values())
    words = set(re.findall(r"[A-Za-z]+", re.sub(r"<script.*?</script>", "", body)))
    return _TEMPLATES.get_template("page.html").render(
        page=page,
        body=body,
        terms={term: meaning for term, meaning in _GLOSSARY.items() if term in words},
        plotly=get_plotlyjs() if 'class="chart"' in body else "",
        release=RELEASE,
    )


def render_cell(result: Presentable) -> str:
    """Render a result's headline and main table, with no script, so any notebook can show it."""
    page = page_of(result)
    body = Markup("\n").join(render_parts(page, page.cell_parts).values())
    return _TEMPLATES.get_template("cell.html").render(page=page, body=body)
