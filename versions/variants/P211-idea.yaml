# Follows the idea of P211. Its legal text is not at hand.
id: P211-idea
title: The main price is that of the cheapest available offers, or dearest bids, that meet the NIV
extends: P205

amend:
  - {insert: {id: available, use: available_volumes}, after: niv}
  - {insert: {id: set_aside_real_actions, use: exclude_actions, with: {where: true}}, after: available}
  - insert:
      id: list_available
      use: add_actions
      with: {from: available_volumes, volume: volume, price: price}
      unconfirmed: ramp rates, notice times, losses and trades outside the mechanism are assumed to play no part
    after: set_aside_real_actions
  - insert:
      id: unconstrained_schedule
      use: tag_actions
      with: {take: cheapest, volume: ABS(NIV), keep: true}
      unconfirmed: the NIV, PAR and the price adjusters are assumed to be as in the rules of 2007
    after: list_available
