# The same actions under many versions, and the edges that trip calculators.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

cases:
  - name: One stack under every version
    inputs:
      stack:
        - A 20@25
        - B 400@50 tlm=0.99
        - C 250@60
        - D 80@90
        - D 10@90 cadl
        - E 60@120 tlm=0.98
        - F 90@300 so
        - G 0.5@500
        - 30@70 adjustment
        - 15@null so adjustment
        - H -15@30
        - J -35@20 tlm=1.01
        - K -10@-40 so
      market_index: 500@55
      net_adjustments: {buy_price_price_adjustment: 2, sell_price_price_adjustment: 0}
    # Wherever there is tagging, arbitrage takes H and 15 of A, which leaves 45 of sells.
    variations:
      # D is unpriced. Trade tagging takes 40 from F, K and J.
      # (125 + 19800 + 15000 + 7056 + 15000 + 2100) / 789.8 + 2
      - versions: P18A
        ref: T4.4.5, T4.4.6
        settings: {BRL: 5}
        expect: {system_buy_price: 76.80501, system_sell_price: 20}
      # NIV tagging takes 45 of the unpriced D, so all of F stays: 71081 / 829.8 + 2
      - versions: P78 to P172
        ref: T4.4.4A, T4.4.5, T4.4.6
        expect: {system_buy_price: 87.6604, system_sell_price: 55, net_imbalance_volume: 895}
      # F and 10 of E: (27000 + 1176) / 99.8 + 2
      - versions: P194
        ref: T4.4.4A, T4.4.5, T4.4.6
        expect: {system_buy_price: 284.32465, system_sell_price: 55, net_imbalance_volume: 895}
      # F, E, the adjustment, C and 70 of B: 54621 / 498.1 + 2
      - versions: P205
        ref: T4.4.4A, T4.4.5, T4.4.6
        expect: {system_buy_price: 111.6587, system_sell_price: 55, net_imbalance_volume: 895}
      # 55 x 1.05. Nothing is tagged, so G counts.
      - versions: P212
        ref: T4.4.4A, T4.4.5, T4.4.6
        expect: {system_buy_price: 57.75, system_sell_price: 55, net_imbalance_volume: 895.5}
      # The 60 left of F is repriced at 108. E and 40 of F: (7056 + 4320) / 98.8 + 2
      - versions: P217
        ref: T4.4.2, T-1 14.1
        expect: {system_buy_price: 117.1417, system_sell_price: 55, net_imbalance_volume: 895}
      # E, 60 at 108, D, the adjustment, C and 10 of B: 39231 / 498.7 + 2
      - versions: P217A to P285
        ref: T4.4.2, T-1 14.1
        expect: {system_buy_price: 80.66653, system_sell_price: 55, net_imbalance_volume: 895}
      # F is repriced at 120, the price of E.
      - versions: P305
        ref: T4.4.2, T-1 14.1
        date: 2017-03-01
        expect: {system_buy_price: 122, system_sell_price: 122, net_imbalance_volume: 895}
      # G survives a DMAT of 0.1, so F is not the dearest, and keeps its price.
      - versions: P344 onward
        ref: T4.4.1, T4.4.2, T-1 14.1
        expect: {system_buy_price: 302, system_sell_price: 302, net_imbalance_volume: 895.5}

  - name: Arbitrage works at negative prices
    ref: T-1 13
    versions: P344 onward
    inputs: {stack: [1@-50, 9@-40, 5@100, -10@-10], market_index: 500@70}
    expect: {system_buy_price: 100}  # The bid cancels both cheap offers.

  - name: Arbitrage works at a price of zero
    ref: T-1 13
    versions: P344 onward
    inputs: {stack: [1@0, 9@0, 5@100, -10@0], market_index: 500@70}
    expect: {system_buy_price: 100}

  - name: A null price is replaced, not read as zero
    ref: T-1 2.2, T-1 8.4, T-1 10
    versions: P344 onward
    inputs: {stack: [10@50, 10@null so adjustment, -2@20], market_index: 500@70}
    expect: {system_buy_price: 50}  # The 8 left of the adjustment is repriced at 50.

  - name: NIV tagging shares a tie between a flagged and an unflagged offer
    ref: T-1 8.2, T-1 14.2(f)
    versions: P344 onward
    inputs: {stack: [10@100, 10@100 so, 10@50, -15@20], market_index: 500@70}
    expect: {system_buy_price: 100}  # 2.5 of each is left.

  - name: Two tiny acceptances on one pair pass de minimis together
    ref: T-1 6.2
    versions: P344 onward
    inputs: {stack: [10@50, A 0.06@150, A 0.06@150], market_index: 500@70}
    expect: {system_buy_price: 62}  # 0.12 x 150 + 0.88 x 50

  - name: 0.1 and 0.2 less 0.3 is exactly zero
    ref: T-1 14.1, T4.4.3A
    versions: P344 onward
    inputs: {stack: [0.1@100, 0.2@110, -0.3@20], market_index: 500@70}
    expect: {system_buy_price: 70, net_imbalance_volume: 0, price_derivation_code: K}

  - name: A period with no actions takes the market price
    ref: T4.4.3A
    versions: P344 onward
    inputs: {stack: [], market_index: 500@70}
    expect: {system_buy_price: 70}

  - name: With no unflagged action, the market price replaces the flagged ones
    ref: T-1 15.2(a)
    versions: P344 onward
    inputs: {stack: [10@90 so, -2@20], market_index: 500@70}
    expect: {system_buy_price: 70, replacement_price: 70}

  - name: De minimis reaches adjustments only from P217
    inputs: {stack: [10@50, 0.5@92 adjustment], market_index: 500@5}
    variations:
      - {versions: P205, ref: T-1 1A, expect: {system_buy_price: 52}}  # 546 / 10.5
      - {versions: P217A, ref: T-1 6.4, expect: {system_buy_price: 50}}

  - name: Arbitrage reaches adjustments only from P217
    inputs: {stack: [10@50, 10@10 adjustment, -5@20], market_index: 500@5}
    variations:
      - {versions: P205, ref: T-1 2, expect: {system_buy_price: 23.33333}}  # (250 + 100) / 15
      - {versions: P217A, ref: T-1 13, expect: {system_buy_price: 36.66667}}  # (500 + 50) / 15
