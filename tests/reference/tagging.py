"""What the pricing eras have in common: actions, results and the tagging procedures."""

from dataclasses import dataclass, field
from fractions import Fraction

ZERO = Fraction(0)
BUY, SELL = 1, -1


def exact(number):
    """A number as a fraction. A float is read as the decimal that it prints as."""
    return None if number is None else Fraction(str(number))


@dataclass(frozen=True)
class Action:
    """One acceptance's volume on one side of one pair or, with no pair, one adjustment."""

    id: str
    volume: Fraction
    price: Fraction | None
    pair: int | None = None
    acceptance: int | None = None
    cadl: bool = False
    so: bool = False
    emergency: bool = False
    stor: bool = False
    tlm: Fraction = Fraction(1)

    def __post_init__(self):
        for name in ("volume", "price", "tlm"):
            object.__setattr__(self, name, exact(getattr(self, name)))


@dataclass
class Result:
    buy_price: Fraction | None
    sell_price: Fraction | None
    niv: Fraction | None = None
    code: str | None = None
    replacement_price: Fraction | None = None
    """None unless some volume was repriced."""
    left: dict = field(default_factory=dict)
    """Stage -> the signed volume left of each action, in input order. None if it is not tracked."""
    terms: dict = field(default_factory=dict)
    """The era's reporting terms, by acronym."""


@dataclass(eq=False)
class Entry:
    """A member of a ranked set. Its `size` is what is still untagged, without a sign."""

    side: int
    size: Fraction
    price: Fraction | None
    weight: Fraction = Fraction(1)
    flagged: bool = False

    @classmethod
    def of(cls, volume, price, weight=Fraction(1)):
        return cls(BUY if volume > 0 else SELL, abs(volume), price, weight)

    @property
    def volume(self):
        return self.side * self.size


def total(entries):
    return sum((entry.size for entry in entries), ZERO)


def on(side, entries):
    """The members of one side that still have volume."""
    return [entry for entry in entries if entry.side == side and entry.size > 0]


def volumes(entries):
    return [None if entry is None else entry.volume for entry in entries]


def dearest_first(entries):
    """One side from its dear end: null prices, then high buy prices or low sell prices."""
    priced = [entry for entry in entries if entry.price is not None]
    unpriced = [entry for entry in entries if entry.price is None]
    return unpriced + sorted(priced, key=lambda entry: -entry.side * entry.price)


def first(amount, ranked):
    """How much of each member lies within the first `amount` MWh of a ranking."""
    taken = {}
    for entry in ranked:
        taken[entry] = min(entry.size, amount)
        amount -= taken[entry]
    return taken


def remove(tagged, tie=lambda entry: entry.price):
    """Take an initial calculation's volume off one side.

    T-1 13.5, 14.2(f), 16.1(e), and before P217 2.5, 3.1(g), 4.1(g): members at one price all lose
    the same fraction, which keeps the tagged total at that price as it was.
    """
    fractions = {}
    for entry in tagged:
        threshold = [other for other in tagged if tie(other) == tie(entry)]
        fractions[entry] = sum(tagged[other] for other in threshold) / total(threshold)
    for entry, fraction in fractions.items():
        entry.size -= fraction * entry.size


def pair_total(action, actions):
    """T3.9: the size of a unit's volume on this action's pair and side, over its acceptances."""
    return sum(
        abs(other.volume)
        for other in actions
        if (other.id, other.pair, other.volume > 0) == (action.id, action.pair, action.volume > 0)
    )


def tag_arbitrage(entries):
    """T-1 13, and before P217 T-1 2."""
    priced = [entry for entry in entries if entry.price is not None]
    buys = dict.fromkeys(sorted(on(BUY, priced), key=lambda entry: entry.price), ZERO)
    sells = dict.fromkeys(sorted(on(SELL, priced), key=lambda entry: -entry.price), ZERO)
    # 13.2, 13.3: each sell, from the highest price down, cancels the cheapest buys that are left,
    # as long as they cost no more than it pays.
    for sell in sells:
        for buy in buys:
            if buy.price <= sell.price:
                matched = min(buy.size - buys[buy], sell.size - sells[sell])
                buys[buy] += matched
                sells[sell] += matched
    remove(buys)
    remove(sells)


def tag_par(entries, par):
    """T-1 16, and before P217 T-1 4: each side keeps no more than its dearest PAR MWh."""
    for side in (BUY, SELL):
        ranked = dearest_first(on(side, entries))
        if total(ranked) > par:
            kept = first(par, ranked)
            remove({entry: entry.size - kept[entry] for entry in ranked})


def average(entries, adjuster):
    """The loss-weighted mean price plus the price adjuster, or None with nothing to average."""
    weighted = sum(entry.size * entry.weight for entry in entries)
    if weighted == 0:
        return None
    cost = sum(entry.size * entry.weight * entry.price for entry in entries)
    return cost / weighted + exact(adjuster)


def two_prices(niv, main, market):
    """T4.4.5 to T4.4.6A as P194 and P212 quote them: buy price, sell price, derivation code."""
    if niv == 0:
        return (ZERO, ZERO, "L") if market is None else (market, market, "K")
    usual, capped, no_market, no_main, neither = "ABCDE" if niv > 0 else "FGHIJ"
    if main is None and market is None:
        return ZERO, ZERO, neither
    if main is None:
        return market, market, no_main
    if market is None:
        return main, main, no_market
    buy, sell = (main, market) if niv > 0 else (market, main)
    if sell > buy:  # The provisos: the reverse price gives way.
        return main, main, capped
    return buy, sell, usual
