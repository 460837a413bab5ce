"""Decides which input table the rows under a header belong to, and renames their columns.

A file may mix record types, with a column that names each row's type (`kind` in the code). Each
type is then matched to a table separately.
"""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table

from . import layouts, matching, unread_columns, wanted_rows
from .contents import (
    START_TIME_TEXT,
    FaultyTable,
    FileContent,
    FileRemark,
    RawTable,
    SkippedFile,
    UnusedRecords,
    deferring_limit_faults,
)
from .layouts import header_names
from .matching import DeclaredTables, Match, normalise, position_of
from .origins import ROW, Origin, quoted


def recognise(
    origin: Origin,
    headers: Sequence[str],
    table: Table | None = None,
    declared: DeclaredTables = (),
) -> Match | SkippedFile:
    """Return the table that the headers match, or else the reason to skip the file.

    If `table` is given, only that table is tried. Headers that were clearly meant for a table, but
    are ambiguous or incomplete, raise an `InputError`.
    """
    headers = tuple(headers)
    if table is not None:
        best = matching.match(table, headers)
        if best.missing:
            raise _missing_column_error(origin, headers, best)
    elif fits := matching.declared_fits(headers, declared, origin.name):
        best = fits[0]
    elif matching.is_result(headers):
        return SkippedFile(origin, "it holds results of ours, not inputs")
    else:
        fits_built_in = not matching.ranked(headers)[0].missing
        best, *others = matching.ranked(headers, () if fits_built_in else declared)
        is_tied = others and not best.missing and others[0].score == best.score
        if is_tied and not matching.side_by_side(headers):
            raise origin.error(
                f"its headers fit both {best.table.name} and {others[0].table.name}; "
                "give each table a file of its own"
            )
    try:
        return _check_match(origin, headers, best)
    except InputError as fault:
        return FaultyTable.of(fault, best.table)


def defer_fault(
    fault: InputError, origin: Origin, headers: tuple[str, ...], declared: DeclaredTables
) -> FaultyTable:
    """Record a fault in the rows under `headers` for later, or raise the fault again."""
    if matching.declared_fits(headers, declared, origin.name):
        raise fault
    return FaultyTable.of(fault, matching.ranked(headers)[0].table)


def reason_to_skip(
    origin: Origin, headers: Sequence[str], declared: DeclaredTables
) -> SkippedFile | None:
    """Return the reason to skip a file if the headers alone show one, or else None."""
    if is_header(tuple(headers), declared) and kind_position(headers) is not None:
        return None
    recognised = recognise(origin, headers, declared=declared)
    return recognised if isinstance(recognised, SkippedFile) else None


def is_header(cells: tuple[str, ...], declared: DeclaredTables) -> bool:
    """Return whether a row is certainly a header.

    A row with a record-type column need not have all of any one table's columns.
    """
    best = matching.ranked(cells, declared)[0]
    names_kinds = best.score > 1 and kind_position(cells) is not None
    return not best.missing or names_kinds or matching.is_result(cells)


def kind_position(headers: Sequence[str]) -> int | None:
    """Return the position of the column that names each row's record type, or None."""
    return position_of(layouts.KIND_HEADERS, headers)


def only_needs_renaming(headers: Sequence[str], declared: DeclaredTables = ()) -> bool:
    """Return whether `raw_tables` would only rename these columns, whatever the rows hold."""
    headers = tuple(headers)
    best = matching.ranked(headers, declared)[0]
    return not (
        position_of((*layouts.KIND_HEADERS, layouts.ACTIVE_HEADER), headers) is not None
        or best.adapter
        or len(matching.declared_fits(headers, declared)) > 1
        or matching.side_by_side(headers)
        or unread_columns.suspects(best, headers)
    )


def _check_match(origin: Origin, headers: Sequence[str], match: Match) -> Match | SkippedFile:
    """Return the match, after refusing a column that is missing, repeated or in the wrong unit.

    A missing column only skips the file if the headers are far from the table, or if the table
    holds nothing but Elexon's published results.
    """
    if match.missing:
        is_needed = match.table.name == "stack" or not match.table.results
        if is_needed and (match.is_near or match.score >= 5):
            raise _missing_column_error(origin, headers, match)
        is_nearest = match.score >= 2 or (match.score and len(match.missing) == 1)
        hint = f" ({match.missing_message})" if is_nearest else ""
        return SkippedFile(origin, f"its headers match no input table{hint}")
    columns = layouts.readable_columns(match.table)
    normalised = [normalise(header) for header in headers]
    for name, position in match.positions.items():
        header, kind = headers[position], columns[name].kind
        if normalised.count(normalised[position]) > 1:
            raise origin.error(f"more than one column is headed {quoted(header)}")
        if matching.has_wrong_unit(header, kind):
            raise origin.error(f"column {quoted(header)} must be in {kind.unit}; convert it")
    return match


def _missing_column_error(origin: Origin, headers: Sequence[str], match: Match) -> Exception:
    listed = ", ".join(quoted(header) for header in headers[:30] if header) or "none"
    return origin.error(f"{match.missing_message}; it has {listed}")


def raw_tables(
    origin: Origin,
    headers: Sequence[str],
    body: pl.DataFrame,
    table: Table | None = None,
    uses_semicolons: bool = False,
    declared: DeclaredTables = (),
) -> Iterator[FileContent]:
    """Yield the rows under a header as raw tables, with any remarks about them.

    `body` has a column for each header, and then `ROW`. If `table` is given, the rows are read as
    that table.
    """
    headers = tuple(headers)
    if table is None and (fits := matching.declared_fits(headers, declared, origin.name)):
        for fit in fits:
            yield from raw_tables(origin, headers, body, fit.table, uses_semicolons)
        return
    if (corrected := header_names.corrected(headers)) != headers:
        yield FileRemark(origin, header_names.CORRECTION, id="file-layout-assumed")
        headers = corrected
    yield from _read_each_kind(origin, headers, body, table, uses_semicolons, declared)


def _read_each_kind(
    origin: Origin,
    headers: tuple[str, ...],
    body: pl.DataFrame,
    table: Table | None,
    uses_semicolons: bool,
    declared: DeclaredTables,
) -> Iterator[FileContent]:
    """Match each record type to its table, and yield the contents.

    A frame saved from a mixed reply has the columns of every record type, so the headers alone do
    not identify the table.
    """
    is_built_in = table is None or table.name in TABLES
    kinds = (
        _group_by_kind(headers, body)
        if is_built_in and not matching.is_result(headers)
        else {"": body}
    )
    for kind, records in kinds.items():
        limits = matching.limits_table(headers, kind, origin.name if table is None else "")
        if limits and table in (None, limits):
            contents = _read_limits(origin, headers, limits, records, uses_semicolons)
            yield from deferring_limit_faults(limits.name, contents)
            continue
        kind_match = _match_by_kind(kind, headers)
        if kind_match and table in (None, kind_match.table):
            match = _check_match(origin, headers, kind_match)
        elif (
            kind_match
            or limits
            or kind in layouts.UNUSED_KINDS
            or _is_unsafe_to_match(kind, headers, records, len(kinds))
        ):
            yield unused_kind(origin, kind, len(records), records[ROW][0])
            continue
        else:
            match = recognise(origin, headers, table, declared)
        if isinstance(match, SkippedFile):
            yield match
        elif table is None and not kind_match and (fits := matching.side_by_side(headers)):
            yield from _read_side_by_side(origin, headers, fits, records, uses_semicolons)
        else:
            yield from _raw_table(origin, headers, match, records, uses_semicolons)


def _read_side_by_side(
    origin: Origin,
    headers: tuple[str, ...],
    fits: Sequence[Match],
    body: pl.DataFrame,
    uses_semicolons: bool,
) -> Iterator[FileContent]:
    """Yield each table of a sheet that holds several. A table skips rows that leave it blank."""
    for fit in fits:
        others = {at for other in fits if other is not fit for at in other.value_positions}
        own_headers = tuple("" if at in others else header for at, header in enumerate(headers))
        match = recognise(origin, own_headers, fit.table)
        if isinstance(match, SkippedFile):
            yield match
            continue
        rows = wanted_rows.with_values(match, body)
        yield from _raw_table(origin, own_headers, match, rows, uses_semicolons)


def _read_limits(
    origin: Origin,
    headers: tuple[str, ...],
    table: Table,
    records: pl.DataFrame,
    uses_semicolons: bool,
) -> Iterator[FileContent]:
    match = matching.match(table, headers)
    if match.missing:
        raise _missing_column_error(origin, headers, match)
    _check_match(origin, headers, match)
    yield from _raw_table(origin, headers, match, records, uses_semicolons)


def _match_by_kind(kind: str, headers: tuple[str, ...]) -> Match | None:
    """Return the match with the table that a record type names, or None.

    The name is ignored if the headers fit another table better: it then only says where the rows
    came from.
    """
    if kind not in layouts.RECORD_TYPES:
        return None
    named = matching.match(TABLES[layouts.RECORD_TYPES[kind]], headers, kind)
    best = matching.ranked(headers)[0]
    other_fits_better = not best.missing and best.score > named.score
    return None if named.missing and other_fits_better else named


def _group_by_kind(headers: Sequence[str], body: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Group the rows by record type, in upper case. Rows with no type are under the key ""."""
    position = kind_position(headers)
    if position is None or body.is_empty() or body.to_series(position).dtype.is_nested():
        return {"": body}
    written = body.to_series(position).cast(pl.String).fill_null("")
    is_alike = (written == written[0]).all()
    kind = (written[:1] if is_alike else written).str.to_uppercase()
    kind = kind.str.replace_all(r"\s+", " ").str.strip_chars()
    if is_alike:
        return {kind[0]: body}
    if kind.n_unique() > len(layouts.RECORD_TYPES):  # Too many: most are the user's own labels.
        kind = kind.set(~kind.is_in([*layouts.RECORD_TYPES, *layouts.UNUSED_KINDS]), "")
    groups = body.with_columns(_kind=kind).partition_by("_kind", as_dict=True, include_key=False)
    return {name: records for (name,), records in sorted(groups.items())}


def _is_unsafe_to_match(
    kind: str, headers: tuple[str, ...], records: pl.DataFrame, kind_count: int
) -> bool:
    """Return whether rows of an unknown record type are unsafe to identify by headers alone.

    Many record types have the same headers as Physical Notifications, and a mixed file has headers
    that belong to its other record types.
    """
    if not kind:
        return False
    best = matching.ranked(headers)[0]
    if best.table.name == "physical_notifications" and not best.missing:
        return True
    columns = layouts.readable_columns(best.table)
    needed = (at for name, at in best.positions.items() if columns[name].presence == "required")
    is_blank = (records.to_series(at).null_count() == len(records) for at in needed)
    return kind_count > 1 and (bool(best.missing) or any(is_blank))


def unused_kind(origin: Origin, kind: str, rows: int, first_row: int) -> UnusedRecords:
    """Count rows of a record type that no table needs. Refuse a name that cannot be a type."""
    if not re.fullmatch("[A-Z][A-Z0-9 ]*", kind):
        raise origin.error(f"{quoted(kind)} is not a record type", first_row)
    is_known = kind in layouts.UNUSED_KINDS or kind in layouts.LIMIT_TYPES
    return UnusedRecords(origin, kind, rows, is_unknown_kind=not is_known)


def _raw_table(
    origin: Origin,
    headers: tuple[str, ...],
    match: Match,
    body: pl.DataFrame,
    uses_semicolons: bool,
) -> Iterator[FileContent]:
    """Yield the matched rows as a raw table, after any remarks on rows or columns left out."""
    if match.table.name == "physical_notifications" and _holds_limits(headers):
        yield UnusedRecords(origin, "limits that say neither MEL nor MIL", len(body))
        return
    if (active := wanted_rows.active(headers, body)) is not body:
        yield FileRemark(
            origin,
            f"records whose {layouts.ACTIVE_HEADER} is N were passed over",
            id="records-passed-over",
        )
        body = active
    if (named := wanted_rows.with_a_unit(match, body)) is not body:
        yield FileRemark(
            origin,
            "records with neither name of a BM Unit were passed over "
            f"(records like this: {len(body) - len(named):,})",
            id="records-passed-over",
        )
        body = named
    if match.table.name == "units" and position_of(("elexonBmUnit",), headers) is not None:
        body = yield from wanted_rows.one_for_each_unit(origin, match, body)
    if match.adapter and match.adapter.caveat:
        yield FileRemark(origin, match.adapter.caveat, id="file-layout-assumed")
    for text in unread_columns.remarks(match, headers, body):
        yield FileRemark(origin, text, id="column-not-read")
    cells = {name: body.to_series(position) for name, position in match.positions.items()}
    start = position_of(("startTime",), headers)
    if start is not None and "settlement_date" in cells and body.dtypes[start] == pl.String:
        cells[START_TIME_TEXT] = body.to_series(start)
    written = {name: headers[position] for name, position in match.positions.items()}
    rows = pl.DataFrame({**cells, ROW: body[ROW]})
    yield RawTable(origin, match.table, rows, written, uses_semicolons, match.unread(headers))


def _holds_limits(headers: Sequence[str]) -> bool:
    """Return whether the headers show export or import limits, which resemble notifications."""
    names_kind = kind_position(headers) is not None
    return not names_kind and position_of(layouts.LIMIT_HEADERS, headers) is not None
