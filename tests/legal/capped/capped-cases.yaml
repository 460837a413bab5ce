# Made-up cases for the draft, with model-derived values.
defaults:
  versions: capped.yaml
  inputs: {market_index: 500@70}

cases:
  - name: The dearest 25 MWh set the price
    ref: T1.10.2
    inputs: {stack: [20@100, 30@50]}
    expect: {system_buy_price: 90}  # (20 x 100 + 5 x 50) / 25

  - name: Neither price exceeds the cap
    ref: T4.4.3B
    inputs: {stack: [30@400]}
    expect: {system_buy_price: 150, system_sell_price: 150}

  - name: A cheap buy stays in the price
    ref: T-1 7.2
    inputs: {stack: [10@20, 15@60, -5@30]}
    expect: {system_buy_price: 40}  # NIV tagging takes 5 at 60: (10 x 20 + 10 x 60) / 20
