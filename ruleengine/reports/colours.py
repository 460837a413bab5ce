"""The colours that pages and workbooks share."""

INK, GREY, GRID = "#1c2630", "#8a949e", "#e4e8ec"
RISE, FALL, TOTAL = "#e69f00", "#56b4e9", "#55606b"
COLOURS = (
    INK,
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#882255",
    "#999933",
    "#332288",
)
"""Okabe and Ito's colours and then Tol's, which were chosen with colour blindness in mind."""


def colour(index: int) -> str:
    """Return the colour of the variant with this index in a report."""
    return COLOURS[index % len(COLOURS)]
