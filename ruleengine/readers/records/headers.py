"""Which table a row of headers belongs to, and which column is which."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import polars as pl

from ruleengine.market.tables import TABLES, Kind, Table

from . import layouts
from .findings import WITNESS, Found, Sheet, Unknown, Unused
from .origins import ROW, Origin, quoted

Declared = tuple[Table, ...]
"""The tables that the user's version files add to ours."""

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]|[\s_]((?:(?:£|gbp)[/_ ]?(?:per[_ ])?)?mwh?|£|gbp)\s*$")
_FOREIGN = r"\b[kgt]wh?\b|€|\$|\beur|\busd|\bp\s*/|pence|000|(?:£|gbp)\s*[km]\b"
_WRONG_UNITS = {
    Kind.VOLUME: rf"{_FOREIGN}|\bmw\b",
    Kind.LEVEL: rf"{_FOREIGN}|\bmwh\b",
    Kind.PRICE: _FOREIGN,
    Kind.MONEY: _FOREIGN,
    Kind.TIME: r"local|\bbst\b|\bces?t\b|london|\buk\b",
}
_WAYS_TO_NAME_A_PERIOD = (("settlement_date", "settlement_period"), ("half_hour",), ("start_time",))
_COMMON = {"bm_unit", "time_from", "time_to"}
"""Columns that so many files have that they say little about which table is meant."""


@lru_cache(maxsize=1024)
def plain(header: str) -> str:
    """A header without its case, spacing, punctuation and unit."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", _folded(header)))


def _folded(header: str) -> str:
    return unicodedata.normalize("NFKC", header).lower()


@dataclass(frozen=True, eq=False)
class Match:
    """How well some headers fit one table."""

    table: Table
    positions: Mapping[str, int]
    """Where each column is among the headers."""
    missing: tuple[str, ...]

    @property
    def score(self) -> int:
        return len(self.positions.keys() & self.table.by_name.keys())

    @property
    def is_near(self) -> bool:
        """Whether the headers were surely meant for this table, although one is missing."""
        telling = (self.positions.keys() & self.table.by_name.keys()) - _COMMON
        return len(self.missing) == 1 and len(telling) >= 3

    def unread(self, headers: Sequence[str]) -> tuple[str, ...]:
        used = set(self.positions.values())
        return tuple(header for at, header in enumerate(headers) if header and at not in used)

    @property
    def complaint(self) -> str:
        return f"the {self.table.name} table needs a column for {', '.join(self.missing)}"


@cache
def _spellings(table: Table) -> dict[str, list[str]]:
    """Each column's headers, in order of preference."""
    aliases = layouts.ALIASES
    return {
        name: [
            plain(header)
            for header in (name, *aliases.get(f"{table.name}.{name}", ()), *aliases.get(name, ()))
        ]
        for name in layouts.readable(table)
    }


def _match(table: Table, headers: Sequence[str]) -> Match:
    positions: dict[str, int] = {}
    for name, spellings in _spellings(table).items():
        found = next((headers.index(each) for each in spellings if each in headers), None)
        if found is not None and found not in positions.values():
            positions[name] = found
    needed = [column.name for column in table.columns if column.presence != "optional"]
    if "national_grid_bm_unit" in positions and "bm_unit" in needed:
        needed.remove("bm_unit")
    if table.timing == "period":
        ways = _WAYS_TO_NAME_A_PERIOD
        way = next((way for way in ways if positions.keys() >= set(way)), ways[0])
        for unneeded in {column.name for column in layouts.WHEN}.difference(way):
            positions.pop(unneeded, None)
        needed += way
    return Match(table, positions, tuple(name for name in needed if name not in positions))


@lru_cache(maxsize=256)
def ranked(headers: tuple[str, ...], declared: Declared = ()) -> list[Match]:
    """The tables that the headers fit, or nearly fit, best first. Failing any, the closest."""
    simple = [plain(header) for header in headers]
    matches = sorted(
        (_match(table, simple) for table in (*TABLES.values(), *declared)),
        key=lambda match: (-match.score, len(match.missing)),
    )
    fits = [match for match in matches if not match.missing]
    if not fits:
        return [match for match in matches if match.is_near] or matches[:1]
    # Bid-offer data that has lost a column must not pass for notifications, which have fewer.
    own = fits[0].table.by_name.keys()
    fuller = [m for m in matches if m.score > fits[0].score and m.table.by_name.keys() > own]
    return fuller[:1] or fits


def is_result(headers: Sequence[str]) -> bool:
    simple = {plain(header) for header in headers}
    return any(simple.issuperset(marks) for marks in layouts.RESULT_HEADERS)


def _declared_fits(headers: Sequence[str], declared: Declared) -> list[Match]:
    """The user's tables that the headers fit. One file may serve several, and one of ours too.

    A table gives way to another that reads all the same columns and more.
    """
    simple = [plain(header) for header in headers]
    ours = [match for match in ranked(tuple(headers))[:1] if not match.missing]
    theirs = [match for table in declared if not (match := _match(table, simple)).missing]
    fits = {match: set(match.positions.values()) for match in (*theirs, *ours)}
    kept = [match for match in fits if not any(fits[match] < other for other in fits.values())]
    return kept if set(kept) & set(theirs) else []


def recognise(
    origin: Origin, headers: Sequence[str], table: Table | None = None, declared: Declared = ()
) -> Match | str:
    """The table that the headers belong to, or else the reason why they belong to none."""
    if table is not None:
        best = _match(table, [plain(header) for header in headers])
        if best.missing:
            raise origin.error(f"{best.complaint}; it has {_listed(headers)}")
    elif fits := _declared_fits(headers, declared):
        best = fits[0]
    elif is_result(headers):
        return "it holds results of ours, not inputs"
    else:
        best, *others = ranked(tuple(headers), declared)
        if best.missing and (best.is_near or best.score >= 5):
            raise origin.error(f"{best.complaint}; it has {_listed(headers)}")
        if best.missing:
            hint = f" ({best.complaint})" if best.score >= 2 else ""
            return f"its headers match no input table{hint}"
        if others and others[0].score == best.score:
            raise origin.error(
                f"its headers fit both {best.table.name} and {others[0].table.name}; "
                "give each table a file of its own"
            )
    _check(origin, headers, best)
    return best


def _listed(headers: Sequence[str]) -> str:
    return ", ".join(quoted(header) for header in headers[:30] if header) or "none"


def _check(origin: Origin, headers: Sequence[str], match: Match) -> None:
    """Refuse a column that is there twice, or that is headed with a unit other than ours."""
    columns, simple = layouts.readable(match.table), [plain(header) for header in headers]
    for name, position in match.positions.items():
        header, kind = headers[position], columns[name].kind
        if simple.count(simple[position]) > 1:
            raise origin.error(f"more than one column is headed {quoted(header)}")
        unit = " ".join("".join(parts) for parts in _UNIT.findall(_folded(header)))
        if kind in _WRONG_UNITS and re.search(_WRONG_UNITS[kind], unit):
            raise origin.error(f"column {quoted(header)} must be in {kind.unit}; convert it")


def kind_position(headers: Sequence[str]) -> int | None:
    """Where the column is that names each record's kind."""
    names = {plain(header) for header in layouts.KIND_HEADERS}
    return next((i for i, header in enumerate(headers) if plain(header) in names), None)


def sheets(
    origin: Origin,
    headers: Sequence[str],
    body: pl.DataFrame,
    table: Table | None = None,
    continental: bool = False,
    declared: Declared = (),
) -> Iterator[Found]:
    """The records under some headers. `body` has a column for each header, and then `ROW`."""
    if table is None and (fits := _declared_fits(headers, declared)):
        for fit in fits:
            yield from sheets(origin, headers, body, fit.table, continental)
        return
    match = recognise(origin, headers, table, declared)
    if isinstance(match, str):
        yield Unknown(origin, match)
        return
    if match.table.name == "physical_notifications":
        body, others = _notifications(origin, headers, body)
        yield from others
        if others and body.is_empty():
            return
    if match.table.name == "units" and "national_grid_bm_unit" in match.positions:
        body, others = _registered(origin, match, body)
        yield from others
    cells = {name: body.to_series(position) for name, position in match.positions.items()}
    if (witness := _start_times(headers, body)) is not None and "settlement_date" in cells:
        cells[WITNESS] = witness
    written = {name: headers[position] for name, position in match.positions.items()}
    rows = pl.DataFrame({**cells, ROW: body[ROW]})
    yield Sheet(origin, match.table, rows, written, continental, match.unread(headers))


def _start_times(headers: Sequence[str], body: pl.DataFrame) -> pl.Series | None:
    columns = (
        body.to_series(i) for i, header in enumerate(headers) if plain(header) == "starttime"
    )
    return next((column for column in columns if column.dtype == pl.String), None)


def _notifications(
    origin: Origin, headers: Sequence[str], body: pl.DataFrame
) -> tuple[pl.DataFrame, list[Unused]]:
    """Part physical notifications from the other kinds of record that share their headers."""
    position = kind_position(headers)
    if position is None or body.to_series(position).dtype.is_nested():
        if {plain(header) for header in headers} & set(map(plain, layouts.LIMIT_HEADERS)):
            return body.clear(), [Unused(origin, "MEL or MIL", len(body))]
        return body, []
    kind = body.to_series(position).cast(pl.String).str.strip_chars().str.to_uppercase()
    wanted = kind.is_in((*layouts.NOTIFICATION_KINDS, "")).fill_null(True)
    others = pl.DataFrame({"kind": kind, ROW: body[ROW]}).filter(~wanted)
    counts = others.group_by("kind", maintain_order=True).agg(pl.len(), pl.first(ROW))
    return body.filter(wanted), [other_kind(origin, *count) for count in counts.iter_rows()]


def _registered(
    origin: Origin, match: Match, body: pl.DataFrame
) -> tuple[pl.DataFrame, list[Unused]]:
    """Insights also lists units that only the system operator knows, with no id or party."""
    names = match.positions.keys() & {"bm_unit", "lead_party_id"}
    known = body.filter(pl.any_horizontal(pl.nth(match.positions[n]).is_not_null() for n in names))
    unknown = len(body) - len(known)
    return known, [Unused(origin, "units with no Elexon id", unknown)] if unknown else []


def other_kind(origin: Origin, kind: str, rows: int, first_row: int) -> Unused:
    """Records that lie among wanted ones, in the same layout, under another name."""
    if not re.fullmatch("[A-Z][A-Z0-9]*", kind):
        raise origin.error(f"{quoted(kind)} is not a record type", first_row)
    return Unused(origin, kind, rows, is_strange=kind not in layouts.UNUSED_KINDS)
