"""The records under a row of headers, as sheets of the tables to which they belong."""

import re
from collections.abc import Generator, Iterator, Sequence

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table

from . import layouts, matching, unread_columns
from .findings import WITNESS, Found, Remark, Sheet, Spoilt, Unknown, Unused
from .layouts import header_names
from .matching import Declared, Match, plain, position_of
from .origins import ROW, Origin, quoted


def recognise(
    origin: Origin, headers: Sequence[str], table: Table | None = None, declared: Declared = ()
) -> Match | Unknown:
    """The table that the headers belong to, or else the reason why they cannot be read."""
    headers = tuple(headers)
    if table is not None:
        best = matching.match(table, headers)
        if best.missing:
            raise _lacking(origin, headers, best)
    elif fits := matching.declared_fits(headers, declared, origin.name):
        best = fits[0]
    elif matching.is_result(headers):
        return Unknown(origin, "it holds results of ours, not inputs")
    else:
        is_ours = not matching.ranked(headers)[0].missing
        best, *others = matching.ranked(headers, () if is_ours else declared)
        if others and not best.missing and others[0].score == best.score:
            raise origin.error(
                f"its headers fit both {best.table.name} and {others[0].table.name}; "
                "give each table a file of its own"
            )
    try:
        return _checked(origin, headers, best)
    except InputError as fault:
        return Spoilt.of(fault, best.table, [origin])


def spoilt(
    fault: InputError, origin: Origin, headers: tuple[str, ...], declared: Declared
) -> Spoilt:
    """A fault in the lines under some headers."""
    if matching.declared_fits(headers, declared, origin.name):
        raise fault
    return Spoilt.of(fault, matching.ranked(headers)[0].table, [origin])


def unknown(origin: Origin, headers: Sequence[str], declared: Declared) -> Unknown | None:
    """Why the records under these headers need not be read, if the headers alone show it."""
    if is_header(tuple(headers), declared) and kind_position(headers) is not None:
        return None
    found = recognise(origin, headers, declared=declared)
    return found if isinstance(found, Unknown) else None


def is_header(cells: tuple[str, ...], declared: Declared) -> bool:
    """Whether a row is surely a header. Records that name their kind may need no more."""
    best = matching.ranked(cells, declared)[0]
    names_kinds = best.score > 1 and kind_position(cells) is not None
    return not best.missing or names_kinds or matching.is_result(cells)


def kind_position(headers: Sequence[str]) -> int | None:
    """Where the column is that names each record's kind."""
    return position_of(layouts.KIND_HEADERS, headers)


def is_plain(headers: Sequence[str], declared: Declared = ()) -> bool:
    """Whether `sheets` would do no more with these columns than give them our names."""
    headers = tuple(headers)
    best = matching.ranked(headers, declared)[0]
    return not (
        position_of((*layouts.KIND_HEADERS, layouts.ACTIVE_HEADER), headers) is not None
        or best.stand_in
        or len(matching.declared_fits(headers, declared)) > 1
        or unread_columns.suspects(best, headers)
    )


def _checked(origin: Origin, headers: Sequence[str], match: Match) -> Match | Unknown:
    """Refuse a column that is missing, there twice, or headed with a unit other than ours.

    Headers that are far from the table, or near one that only holds Elexon's answers, are no error.
    """
    if match.missing:
        is_needed = match.table.name == "stack" or not match.table.results
        if is_needed and (match.is_near or match.score >= 5):
            raise _lacking(origin, headers, match)
        hint = f" ({match.complaint})" if match.score >= 2 else ""
        return Unknown(origin, f"its headers match no input table{hint}")
    columns, simple = layouts.readable(match.table), [plain(header) for header in headers]
    for name, position in match.positions.items():
        header, kind = headers[position], columns[name].kind
        if simple.count(simple[position]) > 1:
            raise origin.error(f"more than one column is headed {quoted(header)}")
        if matching.has_wrong_unit(header, kind):
            raise origin.error(f"column {quoted(header)} must be in {kind.unit}; convert it")
    return match


def _lacking(origin: Origin, headers: Sequence[str], match: Match) -> Exception:
    listed = ", ".join(quoted(header) for header in headers[:30] if header) or "none"
    return origin.error(f"{match.complaint}; it has {listed}")


def sheets(
    origin: Origin,
    headers: Sequence[str],
    body: pl.DataFrame,
    table: Table | None = None,
    continental: bool = False,
    declared: Declared = (),
) -> Iterator[Found]:
    """The records under some headers. `body` has a column for each header, and then `ROW`."""
    headers = tuple(headers)
    if table is None and (fits := matching.declared_fits(headers, declared, origin.name)):
        for fit in fits:
            yield from sheets(origin, headers, body, fit.table, continental)
        return
    if (corrected := header_names.corrected(headers)) != headers:
        yield Remark(origin, header_names.CORRECTION)
        headers = corrected
    for found in _by_kind(origin, headers, body, table, declared):
        if isinstance(found, tuple):
            yield from _sheet(origin, headers, *found, continental)
        else:
            yield found


def _by_kind(
    origin: Origin,
    headers: tuple[str, ...],
    body: pl.DataFrame,
    table: Table | None,
    declared: Declared,
) -> Iterator[Found | tuple[Match, pl.DataFrame]]:
    """Each kind of record with its table. A frame saved from a reply has every kind's columns."""
    is_ours = table is None or table.name in TABLES
    kinds = _kinds(headers, body) if is_ours and not matching.is_result(headers) else {"": body}
    for kind, records in kinds.items():
        named = _named(kind, headers)
        if named and table in (None, named.table):
            match = _checked(origin, headers, named)
        elif named or kind in layouts.UNUSED_KINDS or _is_stray(kind, headers, records, len(kinds)):
            yield other_kind(origin, kind, len(records), records[ROW][0])
            continue
        else:
            match = recognise(origin, headers, table, declared)
        yield match if isinstance(match, Unknown) else (match, records)


def _named(kind: str, headers: tuple[str, ...]) -> Match | None:
    """The table that a kind names, unless it only says where some other table's rows came from."""
    if kind not in layouts.RECORD_TYPES:
        return None
    named = matching.match(TABLES[layouts.RECORD_TYPES[kind]], headers, kind)
    best = matching.ranked(headers)[0]
    is_other = not best.missing and best.score > named.score
    return None if named.missing and is_other else named


def _kinds(headers: Sequence[str], body: pl.DataFrame) -> dict[str, pl.DataFrame]:
    position = kind_position(headers)
    if position is None or body.is_empty() or body.to_series(position).dtype.is_nested():
        return {"": body}
    written = body.to_series(position).cast(pl.String).fill_null("")
    is_alike = (written == written[0]).all()
    kind = (written[:1] if is_alike else written).str.to_uppercase()
    kind = kind.str.replace_all(r"\s+", " ").str.strip_chars()
    if is_alike:
        return {kind[0]: body}
    if kind.n_unique() > len(layouts.RECORD_TYPES):  # Labels of the user's own, and not kinds.
        kind = kind.set(~kind.is_in([*layouts.RECORD_TYPES, *layouts.UNUSED_KINDS]), "")
    groups = body.with_columns(_kind=kind).partition_by("_kind", as_dict=True, include_key=False)
    return {name: records for (name,), records in sorted(groups.items())}


def _is_stray(kind: str, headers: tuple[str, ...], records: pl.DataFrame, kinds: int) -> bool:
    """Whether records of an unknown kind must not be read by their headers alone.

    Many kinds have the headers of notifications, and a mixed file has headers that are not theirs.
    """
    if not kind:
        return False
    best = matching.ranked(headers)[0]
    if best.table.name == "physical_notifications" and not best.missing:
        return True
    columns = layouts.readable(best.table)
    needed = (at for name, at in best.positions.items() if columns[name].presence == "required")
    is_blank = (records.to_series(at).null_count() == len(records) for at in needed)
    return kinds > 1 and (bool(best.missing) or any(is_blank))


def other_kind(origin: Origin, kind: str, rows: int, first_row: int) -> Unused:
    """Records that lie among wanted ones, in the same layout, under another name."""
    if not re.fullmatch("[A-Z][A-Z0-9 ]*", kind):
        raise origin.error(f"{quoted(kind)} is not a record type", first_row)
    return Unused(origin, kind, rows, is_strange=kind not in layouts.UNUSED_KINDS)


def _sheet(
    origin: Origin, headers: tuple[str, ...], match: Match, body: pl.DataFrame, continental: bool
) -> Iterator[Found]:
    if match.table.name == "physical_notifications" and _holds_limits(headers):
        yield Unused(origin, "MEL or MIL", len(body))
        return
    if (active := _active(headers, body)) is not body:
        yield Remark(origin, f"records whose {layouts.ACTIVE_HEADER} is N were passed over")
        body = active
    if match.table.name == "units" and position_of(("elexonBmUnit",), headers) is not None:
        body = yield from _registered(origin, match, body)
    if match.stand_in and match.stand_in.caveat:
        yield Remark(origin, match.stand_in.caveat)
    yield from (Remark(origin, text) for text in unread_columns.remarks(match, headers, body))
    cells = {name: body.to_series(position) for name, position in match.positions.items()}
    start = position_of(("startTime",), headers)
    if start is not None and "settlement_date" in cells and body.dtypes[start] == pl.String:
        cells[WITNESS] = body.to_series(start)
    written = {name: headers[position] for name, position in match.positions.items()}
    rows = pl.DataFrame({**cells, ROW: body[ROW]})
    yield Sheet(origin, match.table, rows, written, continental, match.unread(headers))


def _holds_limits(headers: Sequence[str]) -> bool:
    names_kind = kind_position(headers) is not None
    return not names_kind and position_of(layouts.LIMIT_HEADERS, headers) is not None


def _active(headers: Sequence[str], body: pl.DataFrame) -> pl.DataFrame:
    """The records that the legacy service had not marked as replaced."""
    position = position_of((layouts.ACTIVE_HEADER,), headers)
    if position is None or body.dtypes[position].is_nested():
        return body
    flag = body.to_series(position).cast(pl.String)
    is_replaced = flag.str.contains(r"(?i)^\s*(n|no|f|false|0([.,]0*)?)\s*$")
    return body.remove(is_replaced) if is_replaced.any() else body


def _registered(
    origin: Origin, match: Match, body: pl.DataFrame
) -> Generator[Found, None, pl.DataFrame]:
    """Insights' register, with each unit once.

    It lists units that only the system operator knows, and repeats a unit for each of its names.
    """
    column = {name: body.columns[position] for name, position in match.positions.items()}
    if any(body[name].dtype.is_nested() for name in column.values()):
        return body
    needed = pl.col(column[name] for name in ("bm_unit", "lead_party_id", "bm_unit_type"))
    known = body.filter(pl.all_horizontal(~needed.cast(pl.String).is_in(["", "NA"])))
    if len(known) < len(body):
        yield Unused(origin, "units with no Elexon id, party or type", len(body) - len(known))
    key = [column[name] for name in match.table.key if name in column]
    units = known.group_by(key, maintain_order=True)
    values = pl.col(column[name] for name in match.own if column[name] not in key)
    differing = units.agg(values.drop_nulls().n_unique() > 1)
    if len(differing := differing.filter(pl.any_horizontal(values))):
        unit = differing[key[0]][0]
        yield Remark(
            origin, f"it has rows that disagree for units such as {unit}: the first counts"
        )
    return units.agg(pl.all().first(ignore_nulls=True)).select(body.columns)
