# The finished draft for the made-up redline.
id: capped
title: A PAR of 25 MWh, a cap, and no arbitrage tagging
extends: P483

parameters:
  PAR: {value: 25, ref: T1.10.2}
  CAP: {value: 150, unit: £/MWh, ref: T4.4.3B}

amend:
  - insert:
      id: cap_buy_price
      use: compute
      ref: T4.4.3B
      with: {name: system_buy_price, formula: "LEAST(system_buy_price, $CAP)"}
    after: prices
  - insert:
      id: cap_sell_price
      use: compute
      ref: T4.4.3B
      with: {name: system_sell_price, formula: "LEAST(system_sell_price, $CAP)"}
    after: prices
  - {remove: arbitrage, ref: T-1 7.2}

no_effect:
  T4.4.2: '"Dearest" and "most expensive" mean the same.'
