id: two-prices-if-both-ways
title: The reverse price comes from the market if there were both buys and sells
extends: P483

amend:
  - insert:
      id: both_ways
      use: compute
      with: {name: both_ways, formula: COUNT(*) FILTER (WHERE side = 'buy') BETWEEN 1 AND COUNT(*) - 1}
    after: de_minimis  # Later, NIV tagging leaves only one side.
  - insert:
      id: reverse_buy_price
      use: compute
      with: {name: system_buy_price, formula: "IF(both_ways AND NIV < 0 AND MP > SBP, MP, SBP)"}
    after: prices
  - insert:
      id: reverse_sell_price
      use: compute
      with: {name: system_sell_price, formula: "IF(both_ways AND NIV > 0 AND MP < SSP, MP, SSP)"}
    after: prices
