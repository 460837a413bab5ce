"""Imbalance prices before P217. Annex T-1's numbering is the one that P212 quotes."""

from .tagging import (
    BUY,
    SELL,
    ZERO,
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


def _signed(side, entries):
    return side * total(on(side, entries))


def _adjustments(actions):
    """Itemised adjustments as (energy, system)."""
    adjustments = [action for action in actions if action.pair is None]
    energy = [action for action in adjustments if not action.so and action.price is not None]
    system = [action for action in adjustments if action.so or action.price is None]
    return energy, system


def _through_arbitrage(actions, dmat, short_unprices, emergency_unpriced):
    """The steps that come before trade tagging or NIV tagging."""
    acceptances = [action for action in actions if action.pair is not None]
    # T3.8A.1(a): a short acceptance takes its whole unit out of the priced volume.
    short_units = {action.id for action in acceptances if action.cadl and short_unprices}

    def is_priced(action):
        # T3.8A.1(b): an excluded emergency acceptance takes out itself alone.
        return action.id not in short_units and not (action.emergency and emergency_unpriced)

    entries = [None if a.pair is None else Entry.of(a.volume, a.price, a.tlm) for a in actions]
    accepted = [(a, entry) for a, entry in zip(actions, entries, strict=True) if entry is not None]
    priced = [entry for action, entry in accepted if is_priced(action)]
    unpriced = [entry for action, entry in accepted if not is_priced(action)]

    # T-1 1A, with T3.9A: the test is on a pair's priced total.
    priced_actions = [action for action in acceptances if is_priced(action)]
    if dmat is not None:
        for action, entry in accepted:
            if is_priced(action) and pair_total(action, priced_actions) < exact(dmat):
                entry.size = ZERO
    left = {"dmat": volumes(entries)}

    offers, bids = _signed(BUY, priced), _signed(SELL, priced)
    tag_arbitrage(priced)
    left["arbitrage"] = volumes(entries)
    terms = {
        "TQAO": sum(action.volume for action in acceptances if action.volume > 0),  # T3.9
        "TQAB": sum(action.volume for action in acceptances if action.volume < 0),
        "TQUAO": _signed(BUY, unpriced),  # T4.4.2B
        "TQUAB": _signed(SELL, unpriced),  # T4.4.2C
        # T4.4.9: half of tagged bids less tagged offers, and so never positive.
        "TAQ": ((bids - _signed(SELL, priced)) - (offers - _signed(BUY, priced))) / 2,
    }
    return entries, priced, unpriced, left, terms


def before_p78(actions, *, dmat, short_unprices, brl, bpa=0, spa=0):
    """NETA, P10, P18A and P12. Stages: dmat, arbitrage, trade. No text of T4.4 is at hand."""
    entries, priced, _, left, terms = _through_arbitrage(actions, dmat, short_unprices, False)

    # Trade tagging: both sides lose what the smaller has above the reserve level, dearest first.
    excess = max(min(total(on(BUY, priced)), total(on(SELL, priced))) - exact(brl), ZERO)
    for side in (BUY, SELL):
        remove(first(excess, dearest_first(on(side, priced))))
    left["trade"] = volumes(entries)

    # Energy adjustments join their own side's average whole. System adjustments are dropped.
    energy = [Entry.of(action.volume, action.price) for action in _adjustments(actions)[0]]
    buy = average(on(BUY, priced + energy), bpa)
    sell = average(on(SELL, priced + energy), spa)
    # An empty side looks to the submitted pairs. None is known, so zero stands in for them.
    if buy is None and sell is None:
        buy = sell = ZERO
    elif buy is None:
        buy = max(sell, ZERO)
    elif sell is None:
        sell = min(buy, ZERO)

    terms |= {
        "TQPAO": _signed(BUY, priced),
        "TQPAB": _signed(SELL, priced),
        "TCQ": -excess,
        "BVA": _signed(BUY, energy),
        "SVA": _signed(SELL, energy),
        "BCA": sum((entry.volume * entry.price for entry in on(BUY, energy)), ZERO),
        "SCA": sum((entry.volume * entry.price for entry in on(SELL, energy)), ZERO),
    }
    return Result(buy, sell, left=left, terms=terms)


def p78(actions, market_price, *, dmat, par, emergency_unpriced, bpa=0, spa=0):
    """P78, P172, P194 and P205. Stages: dmat, arbitrage, niv, par.

    Unpriced acceptances share their total's NIV tagging pro rata, and no other stage touches them.
    """
    entries, priced, unpriced, left, terms = _through_arbitrage(
        actions, dmat, True, emergency_unpriced
    )

    # Each class of adjustment is netted, so it appears on one side at most.
    energy_actions, system_actions = _adjustments(actions)
    gross = sum(abs(action.volume) for action in energy_actions)
    energy_price = sum(abs(a.volume) * a.price for a in energy_actions) / gross if gross else ZERO
    energy = Entry.of(sum((action.volume for action in energy_actions), ZERO), energy_price)
    system = Entry.of(sum((action.volume for action in system_actions), ZERO), None)

    everything = [*unpriced, system, *priced, energy]
    buys, sells = total(on(BUY, everything)), total(on(SELL, everything))
    niv = buys - sells  # T4.4.4A
    ebva, esva = _signed(BUY, [energy]), _signed(SELL, [energy])
    sbva, ssva = _signed(BUY, [system]), _signed(SELL, [system])
    offers, bids = _signed(BUY, priced), _signed(SELL, priced)

    def tie(entry):
        return "system" if entry is system else "unpriced" if entry in unpriced else entry.price

    # T-1 3.1(a): an empty side means no tagging.
    if buys and sells:
        for side in (BUY, SELL):
            # (b): unpriced acceptances lead, then the system adjustment, then the rest by price.
            ranked = on(side, [*unpriced, system]) + dearest_first(on(side, [*priced, energy]))
            # (c) to (f): the smaller side goes whole, and the larger loses as much from its head.
            remove(first(min(buys, sells), ranked), tie)
    left["niv"] = volumes(entries)

    terms |= {
        "TQPAO": _signed(BUY, priced),  # T4.4.7
        "TQPAB": _signed(SELL, priced),  # T4.4.8
        "TTQUAO": terms["TQUAO"] - _signed(BUY, unpriced),
        "TTQUAB": terms["TQUAB"] - _signed(SELL, unpriced),
        "TSBVA": sbva - _signed(BUY, [system]),
        "TSSVA": ssva - _signed(SELL, [system]),
        "NTEBVA": ebva - _signed(BUY, [energy]),
        "NTESVA": esva - _signed(SELL, [energy]),
        "NUEBVA": _signed(BUY, [energy]),
        "NUESVA": _signed(SELL, [energy]),
    }
    # T4.4.10: half of tagged sells less tagged buys, and so never positive.
    tagged_sells = bids - terms["TQPAB"] + terms["TTQUAB"] + terms["NTESVA"] + terms["TSSVA"]
    tagged_buys = offers - terms["TQPAO"] + terms["TTQUAO"] + terms["NTEBVA"] + terms["TSBVA"]
    terms["TCQ"] = (tagged_sells - tagged_buys) / 2

    if par is not None:
        tag_par([*priced, energy], exact(par))
    left["par"] = volumes(entries)
    uebva, uesva = _signed(BUY, [energy]), _signed(SELL, [energy])
    terms |= {  # T-1 4.1(d), (f)
        "PTEBVA": terms["NUEBVA"] - uebva,
        "PTESVA": terms["NUESVA"] - uesva,
        "UEBVA": uebva,
        "UESVA": uesva,
        "UEBCA": uebva * energy_price,
        "UESCA": uesva * energy_price,
    }

    # T4.4.5(a), T4.4.6(a)
    side, adjuster = (BUY, bpa) if niv > 0 else (SELL, spa)
    main = average(on(side, [*priced, energy]), adjuster)
    buy, sell, code = two_prices(niv, main, exact(market_price))
    return Result(buy, sell, niv, code, left=left, terms=terms)


def p212(actions, market_price, *, last_market_price=None, phi="0.05"):
    """P212, which has no tagging and no adjusters. With no market price ever, it has no price."""
    niv = sum((action.volume for action in actions), ZERO)  # T4.4.4A
    # T4.4.6A: a period with no market volume borrows from the last one that had some.
    market = exact(last_market_price if market_price is None else market_price)
    if market is None:
        return Result(None, None, niv)
    beta = exact(phi) * market
    buy = market + beta if niv > 0 else market  # T4.4.5, T4.4.6AA
    sell = market - beta if niv < 0 else market  # T4.4.6, T4.4.6AA
    return Result(buy, sell, niv)
