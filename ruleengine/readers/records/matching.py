"""Scores a row of headers against each input table, and finds the position of each column."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from ruleengine.market.tables import TABLES, Kind, Table
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers.records.layouts.header_names import ALIASES, CODE_NAMES

from . import column_adapters, layouts

DeclaredTables = tuple[Table, ...]
"""The tables that the user's version files add to the built-in tables."""

_UNIT = re.compile(  # R's tools turn `(£/MWh)` into `...MWh.` or `_m_wh`.
    r"[(\[]([^()\[\]]*)[)\]]|[\s_.]((?:(?:£|gbp)[/_ .]?(?:per[_ .])?)?m_?wh?|£|gbp)[\s.]*$"
)
_JOINED_UNIT = re.compile(r"(?<=[a-z])((?:GBP|Gbp)(?:[Pp]er)?M[Ww]h|M[Ww]h?|GBP|Gbp)$")
"""A unit at the end of a camel-case header, as in `systemBuyPriceGBPperMWh`."""
_OTHER_UNITS = r"\b[kgt]wh?\b|€|\$|\beur|\busd|\bp\s*/|pence|000|(?:£|gbp)\s*[km]\b"
_WRONG_UNITS = {
    Kind.VOLUME: rf"{_OTHER_UNITS}|\bm_?w\b",
    Kind.LEVEL: rf"{_OTHER_UNITS}|\bm_?wh\b",
    Kind.PRICE: _OTHER_UNITS,
    Kind.MONEY: _OTHER_UNITS,
    Kind.TIME: r"local|\bbst\b|\bces?t\b|london|\buk\b",
}
_WAYS_TO_NAME_A_PERIOD = (("settlement_date", "settlement_period"), ("half_hour",), ("start_time",))
_COMMON = {"bm_unit", "time_from", "time_to"}
"""Columns that so many files have that they say little about which table is meant."""

_FOUND_BY_HEADERS = tuple(table for name, table in TABLES.items() if name not in LIMITS)
"""Limits have the headers of physical notifications, and are found by record type or file name."""


@lru_cache(maxsize=1024)
def normalise(header: str) -> str:
    """Return a header without its case, spacing, punctuation and unit."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", _folded(header)))


@lru_cache(maxsize=1024)
def _with_unit_apart(header: str) -> str:
    return _JOINED_UNIT.sub(r" (\1)", header)


def _folded(header: str) -> str:
    return unicodedata.normalize("NFKC", header).lower()


def has_wrong_unit(header: str, kind: Kind) -> bool:
    """Return whether a header states a unit or time zone that is wrong for its column."""
    unit = " ".join("".join(parts) for parts in _UNIT.findall(_folded(_with_unit_apart(header))))
    return kind in _WRONG_UNITS and bool(re.search(_WRONG_UNITS[kind], unit))


def position_of(names: Sequence[str], headers: Sequence[str]) -> int | None:
    """Return the position of the first header that is one of `names`, or None."""
    wanted = set(map(normalise, names))
    return next((at for at, header in enumerate(headers) if normalise(header) in wanted), None)


@dataclass(frozen=True, eq=False)
class Match:
    """How well some headers fit one table."""

    table: Table
    positions: Mapping[str, int]
    """The position among the headers of each column that was found."""
    missing: tuple[str, ...]
    """The required columns that were not found."""
    adapter: column_adapters.ColumnAdapter | None = None
    is_loose: bool = False
    """Whether a column was found only by the Code's name for it, or with a unit joined on."""

    @property
    def table_columns(self) -> set[str]:
        """The columns found that belong to the table or its adapter, not those common to all."""
        others = (column.name for column in self.adapter.columns) if self.adapter else ()
        return self.positions.keys() & {*self.table.by_name, *others}

    @property
    def score(self) -> int:
        return len(self.table_columns)

    @property
    def used(self) -> set[int]:
        """The positions of the headers that were matched to a column."""
        return set(self.positions.values())

    @property
    def value_positions(self) -> set[int]:
        """The positions of the table's own columns, other than those of its key."""
        return {self.positions[name] for name in self.table_columns.difference(self.table.key)}

    @property
    def is_near(self) -> bool:
        """Whether the headers were clearly meant for this table, but lack one column."""
        return len(self.missing) == 1 and len(self.table_columns - _COMMON) >= 3

    def unread(self, headers: Sequence[str]) -> tuple[str, ...]:
        """Return the headers that were not matched to a column."""
        used = self.used
        return tuple(header for at, header in enumerate(headers) if header and at not in used)

    @property
    def missing_message(self) -> str:
        return f"the {self.table.name} table needs a column for {', '.join(self.missing)}"


@cache
def spellings(table: Table, record_type: str = "") -> dict[str, tuple[str, ...]]:
    """Return the headers that each of a table's columns may have, in order of preference."""
    return {
        name: (
            *ALIASES.get(f"{record_type}.{name}", ()),
            name,
            *ALIASES.get(f"{table.name}.{name}", ()),
            *ALIASES.get(name, ()),
        )
        for name in layouts.readable_columns(table)
    }


@lru_cache(maxsize=4096)
def match(table: Table, headers: tuple[str, ...], record_type: str = "") -> Match:
    """Find a table's columns among the headers. `record_type` adds that type's own spellings."""
    header_positions = {normalise(header): at for at, header in reversed(list(enumerate(headers)))}
    positions: dict[str, int] = {}
    for name, accepted in spellings(table, record_type).items():
        position = next(
            (
                header_positions[each]
                for each in map(normalise, accepted)
                if each in header_positions
            ),
            None,
        )
        if position is not None and position not in positions.values():
            positions[name] = position
    loose = _loose_positions(table, headers, record_type, positions)
    positions |= loose
    needed = [column.name for column in table.columns if column.presence != "optional"]
    if "national_grid_bm_unit" in positions and "bm_unit" in needed:
        needed.remove("bm_unit")
    if adapter := column_adapters.find(table, positions):
        needed = [name for name in needed if name not in adapter.replaces]
    unneeded = column_adapters.columns(table).keys() - table.by_name.keys()
    if adapter:
        unneeded -= {column.name for column in adapter.columns}
    if table.timing == "period":
        ways = _WAYS_TO_NAME_A_PERIOD
        way = next((way for way in ways if positions.keys() >= set(way)), ways[0])
        unneeded |= {column.name for column in layouts.PERIOD_COLUMNS}.difference(way)
        needed += way
    positions = {name: at for name, at in positions.items() if name not in unneeded}
    missing = tuple(name for name in needed if name not in positions)
    return Match(table, positions, missing, adapter, is_loose=bool(loose.keys() & positions.keys()))


def _loose_positions(
    table: Table, headers: tuple[str, ...], record_type: str, found: Mapping[str, int]
) -> dict[str, int]:
    """Find the columns that are left, by the Code's names, and in headers that end in a unit."""
    unused = {
        normalise(_with_unit_apart(header)): at
        for at, header in reversed(list(enumerate(headers)))
        if at not in found.values()
    }
    positions: dict[str, int] = {}
    for name, accepted in spellings(table, record_type).items():
        code_names = CODE_NAMES.get(f"{table.name}.{name}", CODE_NAMES.get(name, ()))
        for spelling in map(normalise, (*accepted, *code_names)):
            if spelling in unused and name not in found and name not in positions:
                positions[name] = unused.pop(spelling)
    return positions


@lru_cache(maxsize=256)
def ranked(headers: tuple[str, ...], declared: DeclaredTables = ()) -> list[Match]:
    """Return the tables that the headers fit or nearly fit, best first, or else the closest."""
    matches = sorted(
        (match(table, headers) for table in (*_FOUND_BY_HEADERS, *declared)),
        key=lambda each: (-each.score, len(each.missing)),
    )
    # With an adapter, one price column is enough to fit the published prices. So a fit that needs
    # an adapter counts only if it reads every column that a rival reads, and more.
    rivals = [each for each in matches if not each.adapter and (each.is_near or not each.missing)]
    fits = [
        each
        for each in matches
        if not each.missing
        and (not each.adapter or all(rival.used < each.used for rival in rivals))
    ]
    if not fits:
        return [each for each in matches if each.is_near] or matches[:1]
    # Bid-offer data that has lost a column must not pass for notifications, which have fewer.
    best_columns = fits[0].table.by_name.keys()
    fuller = [
        each
        for each in matches
        if each.score > fits[0].score and each.table.by_name.keys() > best_columns
    ]
    return fuller[:1] or fits


def side_by_side(headers: tuple[str, ...]) -> list[Match]:
    """Return the built-in tables that one sheet holds in different columns, if there are several.

    For example, an extract of a settlement report has each unit's reading, FPN and loss multiplier.
    The tables must have the same key. Two that claim one column are rivals, and not neighbours.
    """
    fits = [fit for fit in ranked(headers) if not fit.missing and not fit.adapter]
    if not fits or fits[0] is not ranked(headers)[0] or fits[0].table.timing != "period":
        return []
    alike = [
        fit for fit in fits if (fit.table.timing, fit.table.key) == ("period", fits[0].table.key)
    ]
    kept: list[Match] = []
    for fit in alike:
        rivals = [other for other in kept if fit.value_positions & other.value_positions]
        if any(other.score == fit.score for other in rivals):
            return []
        if not rivals:
            kept.append(fit)
    return kept if len(kept) > 1 else []


def declared_fits(
    headers: tuple[str, ...], declared: DeclaredTables, file_name: str = ""
) -> list[Match]:
    """Return the tables to read a file as, or an empty list if none is a declared table.

    One file may serve several declared tables, and a built-in table too. A table is dropped if
    another reads all the same columns and more. A file that is named after a declared table is not
    read as a built-in one, and nor is a file that fits the built-in one only loosely. Otherwise, a
    declared table must read a column that the built-in table does not.
    """
    declared_matches = [fit for table in declared if not (fit := match(table, headers)).missing]
    built_in = [fit for fit in ranked(headers)[:1] if not fit.missing]
    if built_in and any(
        built_in[0].is_loose or _is_named(file_name, fit.table.name) for fit in declared_matches
    ):
        built_in = []
    declared_matches = [
        fit for fit in declared_matches if not (built_in and fit.used <= built_in[0].used)
    ]
    fits = [*declared_matches, *built_in]
    kept = [fit for fit in fits if not any(fit.used < other.used for other in fits)]
    return kept if set(kept) & set(declared_matches) else []


def limits_table(headers: tuple[str, ...], record_type: str, file_name: str) -> Table | None:
    """Return the table of limits that rows belong to, by their record type or their file's name."""
    if record_type:
        return LIMITS.get(layouts.LIMIT_TYPES.get(record_type, ""))
    if ranked(headers)[0].table.name == "physical_notifications":
        for kind, table in layouts.LIMIT_TYPES.items():
            if _is_named(file_name, kind) or _is_named(file_name, table):
                return LIMITS[table]
    return None


def _is_named(file_name: str, name: str) -> bool:
    """Return whether a file, or its worksheet, has a name."""
    file, _, sheet = re.split(r"[/\\]", file_name)[-1].partition(", sheet ")
    return normalise(name) in (normalise(file.partition(".")[0]), normalise(sheet))


def is_result(headers: Sequence[str]) -> bool:
    """Return whether the headers are those of one of ruleengine's own result files."""
    normalised = {normalise(header) for header in headers}
    return any(normalised.issuperset(marks) for marks in layouts.RESULT_HEADERS)
