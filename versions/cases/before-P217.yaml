# Pricing from NETA to P205. Annex T-1 is numbered as it was then.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@5}

cases:
  - name: Each bid and offer is weighted by its loss multiplier
    ref: T-1 1, T4.4.5, T2.3
    versions: NETA to P205
    inputs:
      stack: [A 10@100, B 11@50 tlm=1]
      loss_multipliers: {bm_unit: A, transmission_loss_multiplier: 0.9}
    expect: {system_buy_price: 72.5}  # (900 + 550) / 20

  - name: SO flags count for nothing before P217
    ref: so_flags
    versions: NETA to P205
    inputs: {stack: [10@50, 10@150 so]}
    expect: {system_buy_price: 100}
    note: predate SO flags

  - name: De minimis tagging comes in with P10
    ref: T-1 1A
    inputs: {stack: [10@50, 0.5@260]}
    variations:
      - {versions: NETA, expect: {system_buy_price: 60}}  # 630 / 10.5
      - {versions: P10 to P12, ref: "T1.7.1, T-1 1A", expect: {system_buy_price: 50}}
      - {versions: P78 to P205, ref: "T1.7.1, T4.4.2A, T-1 1A", expect: {system_buy_price: 50}}

  - name: Arbitrage takes offers priced at or below a bid
    ref: T4.4.3, T-1 2, T4.4.9
    versions: NETA to P205
    inputs: {stack: [10@20, 10@30, 20@60, -15@30]}
    expect: {system_buy_price: 54, TAQ: -15}  # (5 x 30 + 20 x 60) / 25

  - name: A short acceptance unprices all of its unit's volume
    inputs: {stack: [A 10@200 cadl, A 10@100 pair=2, B 10@50]}
    expect: {system_buy_price: 50, TQUAO: 20, TQPAO: 10}
    variations:
      - {versions: P18A to P12, ref: "T3.8A.1(a), T3.9A, T4.4.2A"}
      - {versions: P78 to P205, ref: "T3.8A.1(a), T3.9A, T4.4.2B"}

  - name: A short acceptance's bid volume is totalled as unpriced
    ref: T4.4.2B
    versions: P18A to P12
    inputs: {stack: [A -10@5 cadl, B -10@20]}
    expect: {system_sell_price: 20, TQUAB: -10}

  - name: Excluded emergency acceptances are unpriced from P172
    ref: T3.8A.1(b)
    inputs: {stack: [10@50, 10@150 emergency]}
    variations:
      - {versions: P78, expect: {system_buy_price: 100}}
      - {versions: P172 to P205, expect: {system_buy_price: 50, net_imbalance_volume: 20}}

  - name: Trade tagging leaves the smaller side at the Balancing Reserve Level
    ref: T4.4.4, T-1 3, T4.4.5, T4.4.6, T4.4.10
    versions: NETA to P12
    inputs: {stack: [100@30, 150@50, -200@20, -100@10]}
    variations:
      # 250 - 180 = 70 goes. (3000 + 80 x 50) / 180 and (4000 + 30 x 10) / 230
      - date: 2002-09-23
        expect: {system_buy_price: 38.88889, system_sell_price: 18.69565, TCQ: -70}
      # 250 - 5 = 245 goes, which leaves 5 at 30 and 55 at 20.
      - date: 2002-09-24
        expect: {system_buy_price: 30, system_sell_price: 20, TCQ: -245}

  # The totals, before and after tagging, are those of Elexon's EBSP message for this period.
  - name: Trade tagging leaves the totals published for 31 December 2002
    ref: T-1 3, T4.4.7, T4.4.8
    versions: NETA to P12
    date: 2002-12-31
    period: 48
    inputs: {stack: [200@20, 70.6063@30, 36.6594@90 cadl, -400@15, -286.525@10]}
    variations:
      # Priced offers are 270.6063, so 265.6063 goes. (6000 + 209.187) / 420.9187
      - versions: P18A, P12
        expect: {TQUAO: 36.6594, TQPAO: 5, TQPAB: -420.9187, system_sell_price: 14.75151}
      # With no CADL, all 307.2657 is priced, and 302.2657 goes.
      - versions: NETA, P10
        expect: {TQUAO: 0, TQPAO: 5, TQPAB: -384.2593, system_sell_price: 15}

  - name: Before P78, adjustments join their own side, and adjusters apply from 5 April 2001
    ref: Q6.3, T4.4.5, T4.4.6
    versions: NETA to P12
    inputs:
      stack: [10@50, -4@20]
      net_adjustments:
        net_buy_price_cost_adjustment_energy: 800
        net_buy_price_volume_adjustment_energy: 10
        buy_price_price_adjustment: 2
        sell_price_price_adjustment: -1
    variations:  # (500 + 800) / 20 = 65
      - {date: 2001-04-04, expect: {system_buy_price: 65, system_sell_price: 20}}
      - {date: 2001-04-05, expect: {system_buy_price: 67, system_sell_price: 19}}
      - inputs:  # Itemised, with a system action that is dropped.
          stack: [10@50, -4@20, 10@80 adjustment, 5@900 so adjustment]
          net_adjustments: null
        expect: {system_buy_price: 65, system_sell_price: 20}
        note: system actions dropped

  - name: Before P78, a side with no volume takes a default price
    ref: T4.4.5, T4.4.6
    versions: NETA to P12
    inputs:
      bid_offer_data:
        - [bm_unit, pair_id, levels, bid, offer]
        - [A, 1, 50, 40, 45]
        - [A, 2, 50, 50, 55]
        - [A, -1, -50, 15, 25]
        - [B, 1, {15: 50, 30: 50}, 30, 35]  # Not available all period.
    variations:
      - inputs: {stack: -10@20}  # The cheapest offer that was available.
        expect: {system_buy_price: 45, system_sell_price: 20}
      - inputs: {stack: -10@60}  # The sell price, which is greater.
        expect: {system_buy_price: 60, system_sell_price: 60}
      - inputs: {stack: [5@45, -5@50, -10@20]}  # The cheapest above the arbitraged 45.
        expect: {system_buy_price: 55, system_sell_price: 20}
      - inputs: {stack: 10@60}  # The highest bid.
        expect: {system_buy_price: 60, system_sell_price: 15}
      - inputs: {stack: []}
        expect: {system_buy_price: 0, system_sell_price: 0}

  - name: NIV tagging takes unpriced acceptances, then system adjustments, then the dearest
    ref: T4.4.4, T-1 3, T4.4.4A, T4.4.10, Q6.3
    versions: P78 to P205
    variations:
      - inputs: {stack: [10@30 cadl, 10@null so adjustment, 20@80, 20@40, -15@10]}
        expect: {TTQUAO: 10, TSBVA: 5, TCQ: -15, net_imbalance_volume: 45, system_buy_price: 60}
      - inputs: {stack: [10@30 cadl, 10@null so adjustment, 20@80, 20@40, -30@10]}
        expect: {TTQUAO: 10, TSBVA: 10, TCQ: -30, system_buy_price: 53.33333}  # (800 + 800) / 30

  - name: PAR tagging keeps the dearest 100 MWh of offers and energy adjustments
    ref: T1.8.1, T4.4.4C, T-1 4, T4.4.7
    inputs: {stack: [20@150, 60@100, 80@70 adjustment, 50@40, -20@10]}
    expect: {NTEBVA: 0, NUEBVA: 80, TQPAO: 110}  # NIV tagging takes the 20 at 150.
    variations:
      - versions: P194
        expect: {PTEBVA: 40, UEBVA: 40, UEBCA: 2800, system_buy_price: 88}  # (6000 + 2800) / 100
      - versions: P78, P172, P205  # With no PAR, or one of 500 MWh, nothing more goes.
        expect: {PTEBVA: 0, UEBVA: 80, UEBCA: 5600, system_buy_price: 71.57895}  # 13600 / 190

  - name: The tagged and untagged terms on the sell side
    ref: T-1 3, T-1 4, T4.4.2C, T4.4.8
    inputs: {stack: [-5@5 cadl, -2@null so adjustment, -30@-10 adjustment, -120@20, 12@60]}
    # The 12 of offers take the unpriced 5, the system 2, and 5 of the energy adjustment.
    expect:
      {TQUAB: -5, TTQUAB: -5, TSSVA: -2, NTESVA: -5, NUESVA: -25, PTESVA: 0, UESVA: -25, UESCA: 250, TQPAB: -120}
    variations:
      - {versions: P194, expect: {system_sell_price: 12.5}}  # (-250 + 75 x 20) / 100
      - {versions: "P78, P172, P205", expect: {system_sell_price: 14.82759}}  # (-250 + 2400) / 145
