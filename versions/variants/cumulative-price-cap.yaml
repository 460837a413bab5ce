# An example to copy, after Australia's cumulative price threshold. The levels are made up.
id: cumulative-price-cap
title: Once recent prices add up to more than a threshold, the price is capped until 04:00
extends: P483

parameters: {WINDOW: 12, THRESHOLD: 1200, CAP: 75}  # Periods, then £/MWh. Australia sums a week.

amend:
  - insert: {id: trip, use: compute, with: {name: tripped, formula: "ROLLING_SUM(SBP, $WINDOW) > $THRESHOLD"}}
    after: prices
  - insert: {id: reset, use: compute, with: {name: day_begins, formula: HOUR() = 4 AND MINUTE() = 0}}
    after: trip
  - insert:
      id: administer
      use: set_prices
      with:
        formula: IF(PERIODS_SINCE(tripped) IS NULL OR PERIODS_SINCE(day_begins) < PERIODS_SINCE(tripped),
          price, LEAST(price, $CAP))
      unconfirmed: the sum is assumed to be of uncapped prices, and the cap to have no floor beside it
    after: reset
