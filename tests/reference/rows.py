"""Tables as lists of dictionaries."""

from .tagging import ZERO, exact


def rows_of(tables, table, **match):
    return [row for row in tables.get(table, []) if all(row[k] == v for k, v in match.items())]


def total(rows, column):
    return sum((exact(row.get(column) or 0) for row in rows), ZERO)
