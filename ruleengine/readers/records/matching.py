"""How well a row of headers fits each table, and which column is which."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from ruleengine.market.tables import TABLES, Kind, Table
from ruleengine.readers.records.layouts.header_names import ALIASES

from . import column_adapters, layouts

Declared = tuple[Table, ...]
"""The tables that the user's version files add to ours."""

_UNIT = re.compile(  # R's tools turn `(£/MWh)` into `...MWh.` or `_m_wh`.
    r"[(\[]([^()\[\]]*)[)\]]|[\s_.]((?:(?:£|gbp)[/_ .]?(?:per[_ .])?)?m_?wh?|£|gbp)[\s.]*$"
)
_FOREIGN = r"\b[kgt]wh?\b|€|\$|\beur|\busd|\bp\s*/|pence|000|(?:£|gbp)\s*[km]\b"
_WRONG_UNITS = {
    Kind.VOLUME: rf"{_FOREIGN}|\bm_?w\b",
    Kind.LEVEL: rf"{_FOREIGN}|\bm_?wh\b",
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


def has_wrong_unit(header: str, kind: Kind) -> bool:
    unit = " ".join("".join(parts) for parts in _UNIT.findall(_folded(header)))
    return kind in _WRONG_UNITS and bool(re.search(_WRONG_UNITS[kind], unit))


def position_of(names: Sequence[str], headers: Sequence[str]) -> int | None:
    """Where the first header is that has one of these names."""
    wanted = set(map(plain, names))
    return next((at for at, header in enumerate(headers) if plain(header) in wanted), None)


@dataclass(frozen=True, eq=False)
class Match:
    """How well some headers fit one table."""

    table: Table
    positions: Mapping[str, int]
    """Where each column is among the headers."""
    missing: tuple[str, ...]
    stand_in: column_adapters.StandIn | None = None

    @property
    def own(self) -> set[str]:
        """The columns found, without those that any table may have."""
        others = (column.name for column in self.stand_in.columns) if self.stand_in else ()
        return self.positions.keys() & {*self.table.by_name, *others}

    @property
    def score(self) -> int:
        return len(self.own)

    @property
    def used(self) -> set[int]:
        return set(self.positions.values())

    @property
    def is_near(self) -> bool:
        """Whether the headers were surely meant for this table, although one is missing."""
        return len(self.missing) == 1 and len(self.own - _COMMON) >= 3

    def unread(self, headers: Sequence[str]) -> tuple[str, ...]:
        used = self.used
        return tuple(header for at, header in enumerate(headers) if header and at not in used)

    @property
    def complaint(self) -> str:
        return f"the {self.table.name} table needs a column for {', '.join(self.missing)}"


@cache
def spellings(table: Table, record_type: str = "") -> dict[str, tuple[str, ...]]:
    """Each column's headers, in order of preference."""
    return {
        name: (
            *ALIASES.get(f"{record_type}.{name}", ()),
            name,
            *ALIASES.get(f"{table.name}.{name}", ()),
            *ALIASES.get(name, ()),
        )
        for name in layouts.readable(table)
    }


@lru_cache(maxsize=4096)
def match(table: Table, headers: tuple[str, ...], record_type: str = "") -> Match:
    places = {plain(header): at for at, header in reversed(list(enumerate(headers)))}
    positions: dict[str, int] = {}
    for name, others in spellings(table, record_type).items():
        found = next((places[each] for each in map(plain, others) if each in places), None)
        if found is not None and found not in positions.values():
            positions[name] = found
    needed = [column.name for column in table.columns if column.presence != "optional"]
    if "national_grid_bm_unit" in positions and "bm_unit" in needed:
        needed.remove("bm_unit")
    if stand_in := column_adapters.find(table, positions):
        needed = [name for name in needed if name not in stand_in.replaces]
    unneeded = column_adapters.columns(table).keys() - table.by_name.keys()
    unneeded -= {column.name for column in stand_in.columns} if stand_in else set()
    if table.timing == "period":
        ways = _WAYS_TO_NAME_A_PERIOD
        way = next((way for way in ways if positions.keys() >= set(way)), ways[0])
        unneeded |= {column.name for column in layouts.WHEN}.difference(way)
        needed += way
    positions = {name: at for name, at in positions.items() if name not in unneeded}
    missing = tuple(name for name in needed if name not in positions)
    return Match(table, positions, missing, stand_in)


@lru_cache(maxsize=256)
def ranked(headers: tuple[str, ...], declared: Declared = ()) -> list[Match]:
    """The tables that the headers fit, or nearly fit, best first. Failing any, the closest."""
    matches = sorted(
        (match(table, headers) for table in (*TABLES.values(), *declared)),
        key=lambda each: (-each.score, len(each.missing)),
    )
    # One price is enough for a series of prices, but must not make one of some other table.
    rivals = [each for each in matches if not each.stand_in and (each.is_near or not each.missing)]
    fits = [
        each
        for each in matches
        if not each.missing and (not each.stand_in or all(r.used < each.used for r in rivals))
    ]
    if not fits:
        return [each for each in matches if each.is_near] or matches[:1]
    # Bid-offer data that has lost a column must not pass for notifications, which have fewer.
    own = fits[0].table.by_name.keys()
    fuller = [m for m in matches if m.score > fits[0].score and m.table.by_name.keys() > own]
    return fuller[:1] or fits


def declared_fits(headers: tuple[str, ...], declared: Declared, name: str = "") -> list[Match]:
    """The user's tables that a file's headers fit. One file may serve several, and one of ours too.

    A table gives way to another that reads all the same columns and more. But a file that is
    named for one of the user's is not ours, and one that adds no column to ours is not theirs.
    """
    theirs = [fit for table in declared if not (fit := match(table, headers)).missing]
    ours = [fit for fit in ranked(headers)[:1] if not fit.missing]
    if ours and any(_is_named(name, fit.table) for fit in theirs):
        ours = []
    theirs = [fit for fit in theirs if not (ours and fit.used <= ours[0].used)]
    fits = [*theirs, *ours]
    kept = [fit for fit in fits if not any(fit.used < other.used for other in fits)]
    return kept if set(kept) & set(theirs) else []


def _is_named(name: str, table: Table) -> bool:
    """Whether a file's own name, or its worksheet's, is a table's."""
    file, _, sheet = re.split(r"[/\\]", name)[-1].partition(", sheet ")
    return plain(table.name) in (plain(file.partition(".")[0]), plain(sheet))


def is_result(headers: Sequence[str]) -> bool:
    simple = {plain(header) for header in headers}
    return any(simple.issuperset(marks) for marks in layouts.RESULT_HEADERS)
