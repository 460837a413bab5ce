"""Picks out the rows of a file that belong in its table, where a publisher mixes in others."""

from collections.abc import Generator, Sequence

import polars as pl

from ruleengine.market.tables.balancing import LIMITS

from . import layouts
from .contents import FileContent, FileRemark, UnusedRecords
from .dates_and_codes import BLANKS
from .matching import Match, position_of
from .origins import Origin


def with_values(match: Match, body: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that give a table any value, besides its key."""
    values = (body.to_series(position) for position in match.value_positions)
    return body.remove(pl.all_horizontal(map(_is_blank, values)))


def _is_blank(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells.is_null()
    return cells.str.strip_chars().str.to_lowercase().is_in(BLANKS).fill_null(True)


def active(headers: Sequence[str], body: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that the legacy service has not marked as replaced."""
    position = position_of((layouts.ACTIVE_HEADER,), headers)
    if position is None or body.dtypes[position].is_nested():
        return body
    flag = body.to_series(position).cast(pl.String)
    is_replaced = flag.str.contains(r"(?i)^\s*(n|no|f|false|0([.,]0*)?)\s*$")
    return body.remove(is_replaced) if is_replaced.any() else body


def with_a_unit(match: Match, body: pl.DataFrame) -> pl.DataFrame:
    """Drop the notifications, limits and pairs for which Insights gives null for both unit names.

    They matter only if their unit has an acceptance, and then the price notes that they are
    missing. An acceptance with no unit is kept, to be refused, as is a file with no unit at all.
    """
    positions = [match.positions.get(name) for name in ("bm_unit", "national_grid_bm_unit")]
    tables = ("physical_notifications", "bid_offer_data", *LIMITS)
    if match.table.name not in tables or None in positions:
        return body
    elexon_name, grid_name = (body.to_series(each) for each in positions if each is not None)
    has_no_unit = elexon_name.is_null() & grid_name.is_null()
    return body.remove(has_no_unit) if has_no_unit.any() and not has_no_unit.all() else body


def one_for_each_unit(
    origin: Origin, match: Match, body: pl.DataFrame
) -> Generator[FileContent, None, pl.DataFrame]:
    """Return Insights' register of BM Units with one row for each unit, and yield remarks.

    The register includes units that only the system operator knows, and repeats a unit for each of
    the unit's names.
    """
    column = {name: body.columns[position] for name, position in match.positions.items()}
    if any(body[name].dtype.is_nested() for name in column.values()):
        return body
    needed = pl.col(column[name] for name in ("bm_unit", "lead_party_id", "bm_unit_type"))
    known = body.filter(pl.all_horizontal(~needed.cast(pl.String).is_in(["", "NA"])))
    if len(known) < len(body):
        yield UnusedRecords(
            origin, "units with no Elexon id, party or type", len(body) - len(known)
        )
    key = [column[name] for name in match.table.key if name in column]
    units = known.group_by(key, maintain_order=True)
    values = pl.col(column[name] for name in match.table_columns if column[name] not in key)
    differing = units.agg(values.drop_nulls().n_unique() > 1)
    differing = differing.filter(pl.any_horizontal(values))
    if len(differing):
        unit = differing[key[0]][0]
        yield FileRemark(
            origin,
            f"it has rows that disagree for units such as {unit}: the first counts",
            id="register-rows-disagree",
        )
    return units.agg(pl.all().first(ignore_nulls=True)).select(body.columns)
