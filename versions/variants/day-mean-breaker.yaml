# An example to copy. The levels are made up.
id: day-mean-breaker
title: After a day of high prices, the price is capped
extends: P483

parameters:
  WINDOW: {value: 48, unit: periods}
  TRIGGER: {value: 60, unit: £/MWh}
  CAP: {value: 100, unit: £/MWh}

amend:
  - insert:
      id: breaker
      use: compute
      with:
        name: system_buy_price
        formula: IF(ROLLING_MEAN(SBP, $WINDOW) > $TRIGGER, LEAST(SBP, $CAP), SBP)
    after: prices
  - insert: {id: same_price, use: compute, with: {name: system_sell_price, formula: SBP}}
    after: breaker
