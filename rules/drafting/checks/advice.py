"""What to write in a formula, in place of what a spreadsheet would have."""

SPREADSHEET_FUNCTIONS = {
    "AVERAGE": "AVG",
    "MEAN": "AVG",
    "CEILING": "CEIL",
    "ROUNDUP": "SIGN(x) * CEIL(ABS(x))",
    "ROUNDDOWN": "SIGN(x) * FLOOR(ABS(x))",
    "INT": "FLOOR",
    "IFERROR": "COALESCE",
    "IFNA": "COALESCE",
    "ISBLANK": "x IS NULL",
    "IFS": "CASE WHEN ... THEN ... ELSE ... END",
    "LEFT": "STARTS_WITH",
    "DATE": "the date in single quotes, as in '2021-06-01'",
    **dict.fromkeys(("NORMSDIST", "NORMDIST"), "NORMCDF"),
    "SUMPRODUCT": "SUM(volume * price)",
    **dict.fromkeys(("SUMIF", "SUMIFS"), "SUM(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("COUNTIF", "COUNTIFS"), "COUNT(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("AVERAGEIF", "AVERAGEIFS"), "AVG(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("VLOOKUP", "XLOOKUP", "INDEX"), "table.column, with the table under 'tables'"),
}
"""Spreadsheet functions that formulas lack, and what to write instead."""
ACROSS_VALUES = {
    "MIN": "LEAST(a, b)",
    "MAX": "GREATEST(a, b)",
    "SUM": "a + b",
    "AVG": "(a + b) / 2",
}
"""What to write in place of an aggregate that is given several values, as in a spreadsheet."""
