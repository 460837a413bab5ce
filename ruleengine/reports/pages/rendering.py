"""Reports as single HTML pages, which work offline and print on A4."""

from collections.abc import Sequence
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.explanation import Explanation, figure
from ruleengine.analysis.reconciliation import Reconciliation

from .charts import colour
from .comparison import ComparisonPage
from .explanation import ExplanationPage
from .page_tables import counted
from .reconciliation import ReconciliationPage

_TEMPLATES = Environment(
    loader=PackageLoader("ruleengine.reports.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(figure=figure, counted=counted, colour=colour)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render_page(result: object, notices: Sequence[str] = ()) -> str:
    """The page for a Comparison, an Explanation or a Reconciliation.

    `notices` are what was said about the run as a whole, which a result does not hold.
    """
    page: object
    match result:
        case Comparison():
            name, page = "compare", ComparisonPage(result)
        case Explanation():
            name, page = "explain", ExplanationPage(result)
        case Reconciliation():
            name, page = "reconcile", ReconciliationPage(result)
        case _:
            raise TypeError(f"there is no page for a {type(result).__name__}")
    return _TEMPLATES.get_template(f"{name}.html").render(
        page=page,
        notices=list(dict.fromkeys(notices)),
        plotly=get_plotlyjs(),
        engine=version("bsc-ruleengine"),
    )
