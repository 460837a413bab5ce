id: P467
title: Gas supply emergency bids leave the sell stack
status: in_force
start: 2024-06-27
extends: P447

amend:
  - insert: {id: gas_emergency, use: exclude_gas_emergency_bids, ref: T-1 1.2(c)}
    before: rank

caveats:
  - section: pricing
    from: 2025-11-28
    text: "unconfirmed: changes to Section T after version 45 (27 November 2025) have not been checked"
