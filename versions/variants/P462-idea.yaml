# Follows the idea of P462. Its legal text is not at hand.
id: P462-idea
title: Subsidies are taken out of bid prices
extends: P483

tables:
  subsidies:  # In £/MWh: what a unit loses when it is turned down.
    key: [bm_unit, month]
    columns: {subsidy: number}

amend:
  - insert:
      id: add_subsidy
      use: reprice_actions
      with:
        where: side = 'sell' AND subsidies.subsidy IS NOT NULL
        price: price + subsidies.subsidy
      unconfirmed: each bid is assumed to rise by its unit's whole subsidy, and none to change otherwise
    after: rank
