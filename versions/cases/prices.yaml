# The market price, the derivation codes, and the prices of P212.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@70}

cases:
  - name: The market price is weighted by volume, less any below the liquidity threshold
    ref: T1.5.2, T4.3A, T4.4.4B
    versions: P78 onward, P212
    variations:
      - inputs: {market_index: [300@60, 100@80, 24@500]}
        expect: {market_price: 65, market_volume: 400}  # (18000 + 8000) / 400
      - inputs: {market_index: [75@60, 25@80]}  # The threshold itself is enough.
        expect: {market_price: 65, market_volume: 100}
      - inputs:
          market_index: [APX 300@60, N2EX 100@80]
          liquidity_thresholds: {data_provider: N2EX, liquidity_threshold: 101}
        expect: {market_price: 60, market_volume: 300}
      - inputs: {market_index: 10@60}
        expect: {market_price: null, market_volume: 0}

  - name: Two prices, with priced volume (codes A to C, and F to H)
    ref: T4.4.2, T4.4.3, T4.4.4, T4.4.5, T4.4.6, T4.4.6A
    versions: P78 to P285
    variations:
      - inputs: {stack: 10@80}
        expect: {system_buy_price: 80, system_sell_price: 70, price_derivation_code: A}
      - inputs: {stack: 10@50}  # The sell price may not exceed the buy price.
        expect: {system_buy_price: 50, system_sell_price: 50, price_derivation_code: B}
      - inputs: {stack: 10@80, market_index: 0@0}
        expect: {system_buy_price: 80, system_sell_price: 80, price_derivation_code: C}
      - inputs: {stack: -10@20}
        expect: {system_buy_price: 70, system_sell_price: 20, price_derivation_code: F}
      - inputs: {stack: -10@90}
        expect: {system_buy_price: 90, system_sell_price: 90, price_derivation_code: G}
      - inputs: {stack: -10@20, market_index: 0@0}
        expect: {system_buy_price: 20, system_sell_price: 20, price_derivation_code: H}

  - name: A market price that equals the main price is not capped (codes A and F)
    ref: T4.4.2, T4.4.3, T4.4.5, T4.4.6
    versions: P78 to P285
    expect: {system_buy_price: 70, system_sell_price: 70}
    variations:
      - {inputs: {stack: 10@70}, expect: {price_derivation_code: A}}
      - {inputs: {stack: -10@70}, expect: {price_derivation_code: F}}

  - name: Two prices, with only unpriced volume (codes D, E, I and J)
    ref: T4.4.5(b), T4.4.6(b), T4.4.6A
    versions: P78 to P205
    variations:
      - inputs: {stack: 10@80 cadl}
        expect: {system_buy_price: 70, system_sell_price: 70, price_derivation_code: D}
      - inputs: {stack: 10@80 cadl, market_index: 0@0}
        expect: {system_buy_price: 0, system_sell_price: 0, price_derivation_code: E}
      - inputs: {stack: -10@20 cadl}
        expect: {system_buy_price: 70, system_sell_price: 70, price_derivation_code: I}
      - inputs: {stack: -10@20 cadl, market_index: 0@0}
        expect: {system_buy_price: 0, system_sell_price: 0, price_derivation_code: J}

  - name: A system in balance (codes K and L)
    ref: T4.4.3A, T4.4.4, T4.4.6A
    versions: P78 onward
    inputs: {stack: [10@80, -10@20]}
    variations:
      - expect: {system_buy_price: 70, system_sell_price: 70, price_derivation_code: K}
      - inputs: {market_index: 0@0}
        expect: {system_buy_price: 0, system_sell_price: 0, price_derivation_code: L}

  - name: One price (codes P and N)
    ref: T4.4.2, T4.4.3
    versions: P305 onward
    variations:
      - inputs: {stack: 10@80}
        expect: {system_buy_price: 80, system_sell_price: 80, price_derivation_code: P}
      - inputs: {stack: -10@20}
        expect: {system_buy_price: 20, system_sell_price: 20, price_derivation_code: N}

  - name: Missing market data is not read as no market volume
    ref: T4.4.3A
    versions: P305 onward
    inputs: {stack: [], market_index: null}
    expect: {system_buy_price: null, system_sell_price: null}
    note: no market index data

  - name: Loss multipliers weight bids and offers but not adjustments, and adjusters are added
    ref: T4.4.2, T4.4.3, Q6.3
    versions: P217 onward
    settings: {PAR: 100}
    inputs:
      net_adjustments: {buy_price_price_adjustment: 2, sell_price_price_adjustment: -1}
    variations:
      - inputs: {stack: [10@100 tlm=0.9, 11@50 adjustment tlm=0.8]}
        expect: {system_buy_price: 74.5}  # (900 + 550) / 20 + 2
      - inputs: {stack: [-10@20 tlm=1.1, -9@40 adjustment]}
        expect: {system_sell_price: 28}  # (220 + 360) / 20 - 1

  - name: P212 adds 5% to the market price when short, and takes 5% off when long
    ref: T4.4.4A, T4.4.5, T4.4.6, T4.4.6AA
    versions: P212
    variations:
      - inputs: {stack: 0.5@999}
        expect: {system_buy_price: 73.5, system_sell_price: 70}
      - inputs: {stack: -10@20}
        expect: {system_buy_price: 70, system_sell_price: 66.5}
      - inputs: {stack: [10@80, -10@20]}
        expect: {system_buy_price: 70, system_sell_price: 70}
      - inputs: {stack: 10@80, market_index: 500@-20}  # As written, buyers then gain.
        expect: {system_buy_price: -21, system_sell_price: -20}

  - name: P212 looks back to the last period with market volume, even on an earlier day
    ref: T4.4.6A
    versions: P212
    period: 1
    inputs:
      stack: 10@80
      market_index:
        - 500@99 date=2021-02-28 period=46
        - 500@40 date=2021-02-28 period=47
        - 10@90 date=2021-02-28 period=48  # Below the liquidity threshold.
        - 0@0
    expect: {system_buy_price: 42, system_sell_price: 40}  # 40 x 1.05
    note: the last period that had some

  - name: Any imbalance, however small, gives the system a side
    ref: T4.4.2, T4.4.3
    variations:
      - versions: P217A
        inputs: {stack: [10.5@80, -10@20]}
        expect: {system_buy_price: 80, system_sell_price: 70, price_derivation_code: A}
      - versions: P217A
        inputs: {stack: [10@80, -10.5@20]}
        expect: {system_buy_price: 70, system_sell_price: 20, price_derivation_code: F}
      - versions: P305
        inputs: {stack: [10.5@80, -10@20]}
        expect: {system_buy_price: 80, price_derivation_code: P}
      - versions: P305
        inputs: {stack: [10@80, -10.5@20]}
        expect: {system_sell_price: 20, price_derivation_code: N}
