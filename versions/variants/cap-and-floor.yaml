# An example to copy. The limits are made up.
id: cap-and-floor
title: Hold the price between a floor and a cap
extends: P467

parameters:
  CAP: {value: 100, unit: £/MWh}
  FLOOR: {value: 0, unit: £/MWh}

amend:
  - insert:
      id: limit_buy_price
      use: compute
      with: {name: system_buy_price, formula: "GREATEST($FLOOR, LEAST(system_buy_price, $CAP))"}
    after: prices
  - insert:
      id: limit_sell_price
      use: compute
      with: {name: system_sell_price, formula: "GREATEST($FLOOR, LEAST(system_sell_price, $CAP))"}
    after: prices
