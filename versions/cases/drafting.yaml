# The example variants, and the general steps with which a draft needs no Python.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

variants:
  - id: flag-big-offers
    extends: P467
    amend:
      - insert: {id: big, use: flag_actions, with: {where: volume > 100}}
        before: classify
  - id: no-small-adjustments
    extends: P467
    amend:
      - insert:
          id: small
          use: exclude_actions
          with: {where: "ABS(volume) < 2 AND action_type = 'adjustment'"}
        after: rank
  - id: no-negative-bids
    extends: P467
    amend:
      - insert: {id: floor, use: reprice_actions, with: {where: "side = 'sell' AND price < 0", price: 0}}
        after: rank

defaults:
  inputs: {market_index: 500@70}

no_difference:
  - changes: ["floor: in where, price < 0 to price <= 0"]
    reason: At the boundary, the new price equals the old one.

cases:
  - name: A cap and a floor hold both prices
    ref: limit_buy_price, limit_sell_price
    versions: cap-and-floor
    variations:
      - {inputs: {stack: 10@150}, expect: {system_buy_price: 100, system_sell_price: 100}}
      - {inputs: {stack: 10@60}, expect: {system_buy_price: 60, system_sell_price: 60}}
      - {inputs: {stack: -10@-30}, expect: {system_buy_price: 0, system_sell_price: 0}}

  - name: Without arbitrage, a bid cancels the dearest offer instead of the cheapest
    ref: T-1 13, T-1 14.2
    inputs: {stack: [10@20, 10@60, -10@30]}
    variations:
      - {versions: P467, expect: {system_buy_price: 60}}
      - {versions: no-arbitrage, expect: {system_buy_price: 20}}

  - name: PAR can be a share of the imbalance
    ref: par_volume, T-1 11, T-1 16
    versions: par-share-of-niv
    variations:
      - inputs: {stack: [190@50, 10@150]}
        expect: {par_volume: 20, system_buy_price: 100}  # A tenth of 200. (1500 + 500) / 20
      - inputs: {stack: [-190@50, -10@10]}
        expect: {par_volume: 20, system_sell_price: 30}  # (100 + 500) / 20

  - name: A draft can flag the actions that meet a condition
    ref: big
    versions: flag-big-offers
    inputs: {stack: [100@50, 101@200]}
    expect: {replacement_price: 50, system_buy_price: 50}

  - name: A draft can exclude the actions that meet a condition
    ref: small
    versions: no-small-adjustments
    variations:
      - inputs: {stack: [10@50, 1.5@80, 1.5@200 adjustment]}
        expect: {net_imbalance_volume: 11.5, system_buy_price: 80}
      - {inputs: {stack: [10@50, -2@5 adjustment]}, expect: {net_imbalance_volume: 8}}

  - name: A draft can reprice the actions that meet a condition
    ref: floor
    versions: no-negative-bids
    variations:
      - {inputs: {stack: [-10@20, -10@-60]}, expect: {system_sell_price: 0}}
      - {inputs: {stack: -10@-0.5}, expect: {system_sell_price: 0}}
      - {inputs: {stack: -10@0.5}, expect: {system_sell_price: 0.5}}
      - {inputs: {stack: 10@-60}, expect: {system_buy_price: -60}}
