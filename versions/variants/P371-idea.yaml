# Follows the idea of P371. Its legal text is not at hand.
id: P371-idea
title: Fast reserve from outside the Balancing Mechanism joins the stack
extends: P483

tables:
  fast_reserve:  # In MWh, with more generation positive, and in £/MWh.
    key: [settlement_date, settlement_period, party]
    columns: {utilised_volume: number, utilisation_price: number}

amend:
  - insert:
      id: add_reserve
      use: add_actions
      with: {from: fast_reserve, volume: utilised_volume, price: utilisation_price}
      unconfirmed: the reserve is assumed to be unflagged, at its own price, and not in the stack already
    after: rank
