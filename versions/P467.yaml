id: P467
title: Gas supply emergency bids leave the sell stack
status: in_force
start: 2024-06-27
extends: P376

amend:
  - insert: {id: gas_emergency, use: exclude_gas_emergency_bids, ref: T-1 1.2(c)}
    before: rank

caveats:
  - section: pricing
    from: 2026-10-08
    text: "unconfirmed: Section T may have changed since 7 October 2026, when version 45 was still live"
