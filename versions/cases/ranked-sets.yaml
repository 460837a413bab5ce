# Annex T-1 from P217: flagging, tagging, the replacement price and the reporting terms.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P217 onward
  settings: {PAR: 100, RPAR: 100, DMAT: 1}  # So that one answer holds under every version.
  inputs: {market_index: 500@5}

cases:
  - name: Every action with volume enters the ranked sets
    ref: T-1 1.2, T-1 2
    inputs: {stack: [A 30@60, B 10@40 adjustment, C 0@999]}
    expect:
      system_buy_price: 55  # (1800 + 400) / 40
      ranked_sets: {exactly: [{id: A, volume: 30, price: 60}, {id: B, volume: 10, price: 40}]}

  - name: A flagged offer that is dearer than every unflagged one is repriced
    expect: {system_buy_price: 50, replacement_price: 50, net_imbalance_volume: 20}
    variations:
      - {ref: T-1 3, inputs: {stack: [10@50, 10@200 cadl]}}
      - {ref: T-1 4.2, inputs: {stack: [10@50, 10@200 so]}}
      - {ref: T-1 4.3, inputs: {stack: [10@50, 10@200 so adjustment]}}
      - {ref: T-1 5, inputs: {stack: [10@50, 10@200 emergency]}}

  - name: A flagged action that is no dearer than an unflagged one keeps its price
    ref: T-1 8
    variations:
      - inputs: {stack: [10@50, 10@80 so, 10@80]}
        expect: {system_buy_price: 70, replacement_price: null}
      - inputs: {stack: [-10@10, -10@25 so, -10@40]}
        expect: {system_sell_price: 25, replacement_price: null}

  - name: De minimis takes volumes strictly below DMAT, by unit and pair
    ref: T-1 6
    variations:
      - inputs: {stack: [10@50, 1@160, 0.99@500]}
        expect: {system_buy_price: 60, net_imbalance_volume: 11}  # 660 / 11
      - inputs: {stack: [10@50, A 0.6@160, A 0.4@160]}
        expect: {system_buy_price: 60, net_imbalance_volume: 11}
      - inputs: {stack: [10@50, A 0.6@160, A 0.4@170 pair=2, -0.9@10]}
        expect: {system_buy_price: 50, net_imbalance_volume: 10}

  - name: De minimis tests a pair's offers and its bids separately
    ref: T-1 6.2, T-1 6.3
    variations:
      - inputs: {stack: [10@50, A 0.6@160 pair=1, A -0.5@10 pair=1]}  # Each is below DMAT.
        expect: {net_imbalance_volume: 10}
      - inputs: {stack: [10@50, A 5@160 pair=1, A -4.5@10 pair=1]}  # Only their net is.
        expect: {net_imbalance_volume: 10.5}
      - inputs: {stack: [10@50, A 5@160 pair=1, A -0.5@10 pair=1]}
        expect: {net_imbalance_volume: 15}

  - name: Arbitrage takes buys priced at or below a sell, cheapest first
    ref: T-1 7, T-1 13
    inputs: {stack: [10@20, 10@30, 20@60, -15@30]}
    expect: {system_buy_price: 54, net_imbalance_volume: 25}  # (5 x 30 + 20 x 60) / 25

  - name: NIV tagging shares a tie pro rata
    ref: T-1 9, T-1 14.2(f)
    inputs: {stack: [A 30@90, B 10@90, C 20@50, -20@10]}
    expect:
      system_buy_price: 70  # (20 x 90 + 20 x 50) / 40
      ranked_sets: {exactly: [{id: A, volume: 15}, {id: B, volume: 5}, {id: C, volume: 20}]}

  - name: NIV tagging of flagged actions, as written and as Elexon runs it
    ref: T-1 14.2
    inputs: {stack: [10@50, A 10@200 so, B 10@300 so, -10@10]}
    variations:
      - versions: P217, P344  # By their own prices, so B goes.
        expect: {ranked_sets: [{id: A, volume: 10}]}
      - versions: P217A to P350, P344-enacted onward  # As one tie.
        expect: {ranked_sets: [{id: A, volume: 5}, {id: B, volume: 5}]}

  - name: The replacement price is the average of the dearest unflagged RPAR
    ref: T-1 10, T-1 15
    settings: {RPAR: 15}
    variations:
      # (10 x 60 + 5 x 40) / 15, and then (400 + 600 + 533.33) / 30
      - inputs: {stack: [10@40, 10@60, 10@500 so]}
        expect: {replacement_price: 53.33333, system_buy_price: 51.11111}
      # (10 x 10 + 5 x 30) / 15, and then (300 + 100 + 166.67) / 30
      - inputs: {stack: [-10@30, -10@10, -10@-90 so]}
        expect: {replacement_price: 16.66667, system_sell_price: 18.88889}
      # With neither an unflagged action nor a market price.
      - inputs: {stack: 10@90 so, market_index: 0@0}
        expect: {replacement_price: 0, system_buy_price: 0}

  - name: A negative market price keeps its sign as the replacement price
    ref: T-1 15.2
    inputs: {market_index: 500@-20}
    variations:
      - {inputs: {stack: 10@90 so}, expect: {replacement_price: -20, system_buy_price: -20}}
      - {inputs: {stack: -10@-90 so}, expect: {replacement_price: -20, system_sell_price: -20}}

  - name: Netted adjustments are one priced action and one with a null price
    ref: Q6.3
    inputs:
      stack: 10@50
      net_adjustments:
        net_buy_price_cost_adjustment_energy: 800
        net_buy_price_volume_adjustment_energy: 10
        net_buy_price_volume_adjustment_system: 5
        buy_price_price_adjustment: 0
        sell_price_price_adjustment: 0
    expect: {net_imbalance_volume: 25, replacement_price: 65, system_buy_price: 65}  # 1300 / 20
    note: netted adjustments

  # De minimis takes C. NIV tagging takes 4 each of B and Y, and their other 6 are repriced.
  - name: The reporting terms when the system is short
    ref: T-1 17
    inputs:
      stack:
        [A 20@50, B 10@200 so, C 0.5@60, X 10@80 adjustment, Y 10@200 so adjustment, H -4@10, Z -4@5 adjustment]
    expect: {
      TQAO: 30.5, TQATO: 4.5, TQARO: 6, TQAOPO: 20,
      TQAB: -4, TQATB: -4, TQARB: 0, TQAOPB: 0,
      TQBSAB: 20, TQBSATB: 4, TQBSARB: 6, TQBSAOPB: 10,
      TQBSAS: -4, TQBSATS: -4, TQBSARS: 0, TQBSAOPS: 0,
      TQSB: 50.5, TQSTB: 8.5, TQSRB: 12, TQSOPB: 30,
      TQSS: -8, TQSTS: -8, TQSRS: 0, TQSOPS: 0,
      pair_volumes: [
        [bm_unit, offer_volume, tagged_offer_volume, repriced_offer_volume, originally_priced_offer_volume],
        [A, 20, 0, 0, 20],
        [B, 10, 4, 6, 0],
        [C, 0.5, 0.5, 0, 0]],
      adjustment_volumes: [{id: Y, volume: 10, tagged_volume: 4, repriced_volume: 6}]}

  # NIV tagging takes 4 each of B and Y. Their other 6 are repriced at (-900 + 400) / 50 = -10,
  # so PAR tagging keeps X and those 12, and takes 12 of A.
  - name: The reporting terms when the system is long
    ref: T-1 17
    settings: {PAR: 50, REPORT_BEFORE_PAR: false}
    inputs:
      stack: [A -20@20, B -10@-90 so, X -30@-30 adjustment, Y -10@-90 so adjustment, H 8@60]
    expect: {
      TQAB: -30, TQATB: -16, TQARB: -6, TQAOPB: -8,
      TQBSAS: -40, TQBSATS: -4, TQBSARS: -6, TQBSAOPS: -30,
      TQSS: -70, TQSTS: -20, TQSRS: -12, TQSOPS: -38,
      pair_volumes: [{bm_unit: A, bid_volume: -20, tagged_bid_volume: -12, originally_priced_bid_volume: -8}]}

  - name: A large action shields a small one from de minimis only within its own pair
    ref: T-1 6.2
    versions: P217A
    variations:
      - inputs: {stack: [A 10@50 pair=null, A 0.5@160 pair=null]}  # With no numbers, a price is a pair.
        expect: {net_imbalance_volume: 10}
      - inputs: {stack: [A 10@50 pair=null, A 0.5@50 pair=null]}
        expect: {net_imbalance_volume: 10.5}
      - inputs: {stack: [A 10@50 pair=513, A 0.5@160 pair=1]}
        expect: {net_imbalance_volume: 10}
