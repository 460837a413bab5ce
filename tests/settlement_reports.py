"""Writes the made-up day as Elexon's report S0142, with the reference's answers.

The layout is set down here a second time, from Elexon's definition and not from our reader.
Blanks and signs follow the published profile of two real files.
"""

import gzip
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from tests.reference import charges, made_up_day
from tests.reference.made_up_day import DAY, OPERATOR, PARTIES

WIDTHS = {  # In file versions 008 to 014.
    "SPI": (45, 52, 52, 52, 52, 53, 53),
    "APC": (7, 10, 10, 10, 10, 12, 13),
    "PPC": (6, 8, 8, 8, 8, 10, 11),
    "SSD": (67, 74, 74, 74, 74, 79, 80),
    "DB2": (9, 9, 9, 13, 13, 13, 13),
    "APD": (10, 10, 10, 10, 10, 14, 14),
    "BP7": (15, 16, 17, 17, 18, 25, 27),
    "BO3": (5, 8, 8, 8, 8, 8, 8),
}
PERIODS = range(1, 49)
COPY = "~"
"""Stands in an id for the number of the copy of the market that it belongs to."""


def _printed(decimals):
    def print_(value):
        text = f"{float(round(value, decimals)) + 0.0:.{decimals}f}"
        return text.rstrip("0").rstrip(".")

    return print_


money, mwh, price, ratio = map(_printed, (2, 3, 5, 7))


@dataclass(frozen=True)
class Report:
    """The lines between a file's header and footer, and the stack that goes beside it."""

    version: int
    lines: list
    stack: list

    def text(self, made="20260922224432"):
        head = f"AAA|S0142{self.version:03}|D|{made}|SA|UKDC|PB|PORTAL|41697|OPER|"
        return "\n".join([head, *self.lines, f"ZZZ|{len(self.lines) + 2}|985979|", ""])

    def write(self, folder: Path, made="20260922224432") -> Path:
        """Write the report as it is downloaded, with the stack, and give the report's path."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "stack.csv").write_text("\n".join([*self.stack, ""]))
        _, day, run, *_ = self.lines[0].split("|")
        path = folder / f"S0142_{day}_{run}_{made}.gz"
        path.write_bytes(gzip.compress(self.text(made).encode(), 1))
        return path

    def altered(self, field, by, *path):
        """With one figure changed. Each step of `path` begins a line, below the last."""
        lines, at = list(self.lines), 0
        for start in path:
            at = next(n for n in range(at, len(lines)) if _matches(lines[n], start))
        cells = lines[at].split("|")
        cells[field] = by if isinstance(by, str) else ratio(float(cells[field] or 0) + by)
        lines[at] = "|".join(cells)
        return replace(self, lines=lines)


def _matches(line, start):
    """A party's id stands for its header."""
    return line.startswith(start) or (line.startswith("BPH") and line.endswith(f"|{start}|"))


def report(
    version=14, rules=charges.P483, run="R3", day=DAY, copies=1, last=48, **market
) -> Report:
    """With `copies`, every party but the system operator has so many twins, and prices stand.

    An earlier `last` period makes a quicker file than Elexon would write.
    """
    periods = {number: made_up_day.period(number, rules, **market) for number in PERIODS[:last]}
    writer = _Writer(version, rules, copies, f"{day:%Y%m%d}|{run}|5|5|{day:%Y%m%d}|5|166705")
    lines = [f"SRH|{writer.run}|{OPERATOR}|"]
    for number, period in periods.items():
        lines += writer.period_information(number, period)
    for party in PARTIES:
        own = list(writer.party(party, periods))
        lines += writer.copied(own) if party != OPERATOR else own
    stack = [
        "settlement_date,settlement_period,id,acceptance_id,bid_offer_pair_id,volume,"
        "original_price,so_flag,cadl_flag,stor_provider_flag"
    ]
    for number, period in periods.items():
        stack += writer.copied(
            f"{day},{number},{_id(a.bm_unit)},{number},{a.pair},"
            f"{mwh(a.offer_volume + a.bid_volume)},"
            f"{price(a.offer_price if a.offer_volume else a.bid_price)},F,F,F"
            for a in period.accepted
        )
    return Report(version, lines, stack)


@pytest.fixture(scope="module")
def day():
    return report()


@pytest.fixture(scope="module")
def morning():
    return report(last=8)


def write_full_size(folder: Path) -> Path:
    """A day of about 1.5 million lines, with about as many parties and units as a real one.

    Its readings are whole kWh: twins would all round the same way, as real units do not.
    """
    return report(13, copies=68, small_units=98, decimals=3).write(folder)


def _id(name):
    """Real ids show their type and group at the start, and a Base BM Unit's ends in 000."""
    if name == OPERATOR or name.startswith("DEFAULT"):
        return name
    return name[:5] + COPY + name[5:]


@dataclass(frozen=True)
class _Writer:
    version: int
    rules: charges.Rules
    copies: int
    run: str

    def copied(self, lines):
        text = "\n".join(lines)
        tags = ["", *(f"x{number}" for number in range(1, self.copies))]
        return [line for tag in tags for line in text.replace(COPY, tag).split("\n")]

    def line(self, kind, *first, **at):
        """A record: its first fields, and others by position, as in `f18`."""
        width = WIDTHS[kind][self.version - 8] if kind in WIDTHS else len(first)
        cells = dict(enumerate(first, 1)) | {int(name[1:]): value for name, value in at.items()}
        return "|".join([kind, *(str(cells.get(n, "")) for n in range(1, width + 1)), ""])

    def index(self, kind):
        yield self.line(kind, "N2EXMIDP", 25, 0, 0)
        yield self.line(kind, "APXMIDP", 25, made_up_day.MARKET_PRICE, made_up_day.MARKET_VOLUME)

    def reference_price(self):
        return money(made_up_day.REFERENCE_PRICE) if self.rules.virtual_trading else ""

    def period_information(self, number, period):
        prices = price(period.price), price(period.price), "P" if period.niv > 0 else "N"
        yield self.line("SPI", number, *prices, f18=0, f22=0, f53=self.reference_price())
        yield from self.index("MD1")
        yield self.line("TRA", "CONNAH'S QUAY PS TRADING  UNIT", 0)
        lines = []
        for row in period.tables["units"]:
            unit = period.settled.units[row["bm_unit"]]
            figures = mwh(unit["FPN"]), mwh(unit["QM"]), ratio(unit["TLM"]), mwh(unit["QAS"])
            lines.append(self.line("BPI", _id(row["bm_unit"]), row["trading_unit"] or "", *figures))
            lines += [self.line(kind, 0, 14, 30, 14) for kind in ("MEL", "MIL") if unit["QM"]]
        yield from self.copied(lines)

    def party(self, party, periods):
        yield f"BPH|{self.run}|{_id(party)}|"
        day = defaultdict(int)
        for period in periods.values():
            day["CSO"] += period.settled.system["CSO"] * self.copies * (party == OPERATOR)
            for term, amount in period.settled.parties[party].items():
                day[term] += amount
        usual, later = self.charges(day)
        yield self.line("APC", *usual, money(day["CSO"]), "", "", "", *later)
        for number, period in periods.items():
            yield self.line("SP7", number)
            usual, later = self.charges(period.settled.parties[party])
            yield self.line("PPC", *usual, "", "", *later)
            yield self.system(period)
            yield from self.index("MD2")
            for action in (1, 2, 3):  # Of no volume, since the stack has none.
                yield self.line("DB2", action, 0, 0, 0, 0, 0, "F", "F", "F", "Made up Ltd")
            yield from self.accounts(party, period)
            for row in period.tables["units"]:
                if row["lead_party_id"] == party:
                    yield from self.unit(row, period)

    def charges(self, own):
        usual = [0, *(money(own[term]) for term in ("CBM", "CAEI", "CII", "CND", "RCRC"))]
        return usual, [money(own[term]) if own[term] else "" for term in ("SCV", "SCC", "SDC")]

    def system(self, period):
        total = {term: amount * self.copies for term, amount in period.settled.system.items()}
        units = period.settled.units.values()
        demand, paid = (sum(u[term] for u in units) * self.copies for term in ("FD", "SPCC"))
        is_trading = self.rules.virtual_trading
        return self.line(
            "SSD",
            *(0, money(total["CSO"]), 0, 0, price(period.price), price(period.price)),
            "P" if period.niv > 0 else "N",
            *(money(total[term]) for term in ("TCBM", "TCEI", "TCND")),
            f18=mwh(period.niv * self.copies),
            f24=mwh(total["TQEI"]),
            f25=mwh(total["residual_denominator"]),
            f26=money(total["TRC"]),
            f27=money(total["TCII"]),
            f36=mwh(total["TQAS"]),
            f75=mwh(total["QCV"]),
            f76=mwh(-demand) if is_trading else "",
            f77=self.reference_price(),
            f78=money(total["QCV"] * made_up_day.REFERENCE_PRICE) if is_trading else "",
            f79=money(paid) if is_trading else "",
        )

    def accounts(self, party, period):
        for (holder, kind), a in period.settled.accounts.items():
            if holder != party:
                continue
            if party == OPERATOR:  # It has no twins, and so holds the contracts of them all.
                a = a | {term: a[term] * self.copies for term in ("QABC", "QAEI")}
            yield self.line(
                "APD",
                *("C" if kind == "V" else kind, 0, money(a["CAEI"]), 0, money(a["RCRC"])),
                *(mwh(a[term]) for term in ("QABC", "QABS", "QAEI", "QACE")),
                *(ratio(a[term] / self.copies) for term in ("RCRP", "CMP")),
                *(mwh(a["QCV"]), money(a["SVCC"]), mwh(a["QADE"])),
            )
            for row in period.tables["reallocations"]:
                key = row["bm_unit"], row["subsidiary_party_id"], kind
                if key[1] == party and key in period.settled.credited:
                    yield self.line("APB", _id(key[0]), *self.reallocation(row, key, period))

    def reallocation(self, row, key, period):
        return mwh(period.settled.credited[key]), row["fixed_volume"], row["percentage"]

    def unit(self, row, period):
        name, kind = row["bm_unit"], row["bm_unit_type"]
        u, later = period.settled.units[name], period.later.get(name, charges.Later())
        trading_unit = row["trading_unit"] or name
        whole = sum(
            period.settled.units[other["bm_unit"]]["QM"]
            for other in period.tables["units"]
            if (other["trading_unit"] or other["bm_unit"]) == trading_unit
        ) * (self.copies if row["base_trading_unit_flag"] else 1)
        is_trading = self.rules.virtual_trading

        def when(applies, term, print_=mwh):
            return print_(u[term]) if applies else ""

        yield self.line(
            "BP7",
            *(_id(name), money(u["CII"]), money(u["CND"])),
            *(mwh(u[term]) for term in ("FPN", "QBS", "QII", "QME", "QM", "QNDB", "QNDO")),
            *(ratio(u["TLF"]), ratio(u["TLM"]), _id(trading_unit), mwh(whole)),
            *(mwh(u[term]) for term in ("QAS", "QBSD", "SNBABSVD")),
            mwh(later.SEV) if self.rules.baselines and later.SEV is not None else "",
            *(when(u["QDE"], "QDE"), when(u["QDE"], "WM", ratio), "F" if u["QDE"] else ""),
            *(when(u["QSV"], "QSV"), when(u["QDE"], "QCV")),
            mwh(-u["FD"]) if is_trading and kind in "GS" else "",
            when(u["QSV"], "SPCC", money),
            *(when(u["QDV"], "QDV"), when(u["QDV"], "SPDC")),
        )
        if self.version > 8 and u["QM"]:
            yield self.line("RUE", 50, "", "", "", "")
        for a in period.accepted:
            if a.bm_unit == name:
                volumes = mwh(a.bid_volume), mwh(a.offer_volume)
                yield self.line(
                    "BO4",
                    *(a.pair, price(a.bid_price), price(a.offer_price), *volumes),
                    *("", "", *volumes, 0, 0, 0, 0, money(u["CB"][a.pair]), money(u["CO"][a.pair])),
                )
                yield self.line("BO3", 18141)
        for each in period.tables["reallocations"]:
            if each["bm_unit"] == name:
                party, status = each["subsidiary_party_id"], row["production_or_consumption_flag"]
                figures = self.reallocation(each, (name, party, status), period)
                yield self.line("MVR", _id(party), status, *figures)
