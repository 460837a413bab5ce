# An example to copy. The threshold and the slope are made up.
id: niv-scarcity-adder
title: The price rises with the shortfall beyond a threshold
extends: P483

parameters:
  THRESHOLD: {value: 200, unit: MWh}
  SLOPE: {value: 0.1, unit: £/MWh for each MWh}

amend:
  - insert:
      id: adder
      use: compute
      with:
        name: main_price
        formula: main_price + $SLOPE * GREATEST(NIV - $THRESHOLD, 0)
    after: main_price
