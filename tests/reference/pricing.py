"""One period's imbalance prices in exact fractions: P217 onward, with earlier eras re-exported."""

from .pricing_early import before_p78, p78, p212
from .tagging import (
    BUY,
    SELL,
    ZERO,
    Action,
    Entry,
    Result,
    average,
    dearest_first,
    exact,
    first,
    on,
    pair_total,
    remove,
    tag_arbitrage,
    tag_par,
    total,
    two_prices,
    volumes,
)

__all__ = ["Action", "Result", "before_p78", "p78", "p212", "p217"]

# T-1 17, for offers, bids, buy adjustments and sell adjustments: all, tagged, repriced, as priced.
_TOTALS = {
    (True, BUY): ("TQAO", "TQATO", "TQARO", "TQAOPO"),
    (True, SELL): ("TQAB", "TQATB", "TQARB", "TQAOPB"),
    (False, BUY): ("TQBSAB", "TQBSATB", "TQBSARB", "TQBSAOPB"),
    (False, SELL): ("TQBSAS", "TQBSATS", "TQBSARS", "TQBSAOPS"),
}
_SIDE_TOTALS = {
    BUY: ("TQSB", "TQSTB", "TQSRB", "TQSOPB"),
    SELL: ("TQSS", "TQSTS", "TQSRS", "TQSOPS"),
}


def p217(
    actions,
    market_price,
    *,
    dmat,
    par,
    rpar,
    single,
    niv_tagging="written",
    stor="none",
    reporting="written",
    rsvp=0,
    bpa=0,
    spa=0,
):
    """P217 and its descendants. Stages: dmat, arbitrage, niv, par.

    `niv_tagging` is "written", or "elexon" as it was until 2024. `reporting` is "written" or
    "elexon". `stor` is "none", "written" or "elexon".
    """
    assert niv_tagging in ("written", "elexon") and stor in ("none", "written", "elexon")
    market = exact(market_price)

    entries = []
    for action in actions:
        accepted = action.pair is not None
        is_stor = stor != "none" and action.stor and action.volume > 0
        entry = Entry.of(action.volume, action.price)
        if accepted and not is_stor:  # T4.4.2: losses weight ordinary bids and offers alone.
            entry.weight = action.tlm
        if is_stor and action.price is not None:  # T3.14: scarcity sets a floor.
            entry.price = max(action.price, exact(rsvp))
        # T-1 1.2(a), (b): as written, a STOR action is of neither kind that T-1 3 to 6 name.
        if not (is_stor and stor == "written"):
            # T-1 3, 4, 5: only the SO flag can fall on an adjustment.
            entry.flagged = action.so or (accepted and (action.cadl or action.emergency))
            # T-1 6: acceptances are tested by pair, and adjustments singly.
            if (pair_total(action, actions) if accepted else entry.size) < exact(dmat):
                entry.size = ZERO
        if entry.price is None:  # T-1 8.4 takes for granted that a null price is flagged.
            entry.flagged = True
        entries.append(entry)
    left = {"dmat": volumes(entries)}

    tag_arbitrage(entries)  # T-1 7
    left["arbitrage"] = volumes(entries)

    _classify(entries)
    niv = total(on(BUY, entries)) - total(on(SELL, entries))  # T-1 14.1
    _tag_niv(entries, niv_tagging)
    left["niv"] = volumes(entries)

    # T-1 10: what is still flagged takes the replacement price.
    side, adjuster = (BUY, bpa) if niv > 0 else (SELL, spa)
    repriced = [entry for entry in on(side, entries) if entry.flagged]
    replacement = _replacement_price(on(side, entries), exact(rpar), market) if repriced else None
    for entry in repriced:
        entry.price = replacement

    tag_par(entries, exact(par))  # T-1 11
    left["par"] = volumes(entries)

    main = average(on(side, entries), adjuster)  # T4.4.2(a), T4.4.3(a)
    if not single:
        buy, sell, code = two_prices(niv, main, market)
    elif niv != 0:  # T4.4.2(b), T4.4.3(b)
        buy, sell, code = main, main, "P" if niv > 0 else "N"
    elif market is not None:  # T4.4.3A
        buy, sell, code = market, market, "K"
    else:  # T4.4.4
        buy, sell, code = ZERO, ZERO, "L"
    untagged = left[{"written": "par", "elexon": "niv"}[reporting]]
    return Result(buy, sell, niv, code, replacement, left, _totals(actions, entries, untagged))


def _classify(entries):
    """T-1 8: a flag is lifted unless the action is dearer than every unflagged one on its side."""
    for side in (BUY, SELL):
        unflagged = [entry.price for entry in on(side, entries) if not entry.flagged]
        for entry in on(side, entries):
            if entry.flagged and entry.price is not None and unflagged:
                entry.flagged = (
                    entry.price > max(unflagged) if side == BUY else entry.price < min(unflagged)
                )


def _tag_niv(entries, niv_tagging):
    """T-1 14.2: the smaller side goes whole, and the larger loses as much from its dear end."""

    def tie(entry):
        return None if entry.flagged and niv_tagging == "elexon" else entry.price

    smaller = min(total(on(BUY, entries)), total(on(SELL, entries)))
    for side in (BUY, SELL):
        ranked = dearest_first(on(side, entries))
        unpriced = [entry for entry in ranked if tie(entry) is None]
        priced = [entry for entry in ranked if tie(entry) is not None]
        remove(first(smaller, unpriced + priced), tie)


def _replacement_price(entries, rpar, market):
    """T-1 15: the plain mean of the dearest RPAR MWh that is unflagged."""
    unflagged = [entry for entry in entries if not entry.flagged]
    if not unflagged:  # 15.2(a), 15.4(a)
        return ZERO if market is None else market
    qualifying = first(rpar, dearest_first(unflagged))  # 15.3, 15.5
    cost = sum(entry.price * size for entry, size in qualifying.items())
    return cost / sum(qualifying.values())


def _totals(actions, entries, untagged):
    """T-1 17, tables 3 to 5. The `untagged` volumes are the ones repriced or originally priced."""
    terms = {name: ZERO for names in (*_TOTALS.values(), *_SIDE_TOTALS.values()) for name in names}
    for action, entry, volume in zip(actions, entries, untagged, strict=True):
        parts = (
            action.volume,
            action.volume - entry.volume,
            volume if entry.flagged else ZERO,
            ZERO if entry.flagged else volume,
        )
        for names in (_TOTALS[action.pair is not None, entry.side], _SIDE_TOTALS[entry.side]):
            for name, part in zip(names, parts, strict=True):
                terms[name] += part
    return terms
