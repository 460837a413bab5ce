# Continuous Acceptance Duration, and the other tests that were put forward in 2001.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  ref: T3.1A, T3.1B, T-1 12  # Before P217, and from it.
  inputs:
    physical_notifications: [{bm_unit: A, levels: 100}, {bm_unit: B, levels: 100}]
    bid_offer_data:
      - [bm_unit, pair_id, levels, bid, offer]
      - [A, 1, 50, 55, 60]
      - [A, 2, 50, 90, 100]
      - [B, 1, 50, 75, 80]
    market_index: 500@5

cases:
  - name: An acceptance is short if it lasts strictly less than CADL
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, -5, {0: 130, 9: 130}]
        - [B, 2, -5, {0: 130, 10: 130}]
        - [C, 3, -5, {0: 130, 15: 130}]
        - [D, 4, -5, {0: 130, 14: 130}]
    variations:
      - versions: P18A onward
        date: 2019-03-31
        expect: {acceptance_list: [[bm_unit, cadl_flag], [A, true], [B, true], [C, false], [D, true]]}
      - versions: P344 onward
        ref: T1.9.1, T-1 12
        date: 2019-04-01
        expect: {acceptance_list: [[bm_unit, cadl_flag], [A, true], [B, false], [C, false]]}

  - name: Continuity passes along a chain of acceptances, and stops at a gap
    versions: P18A onward
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, -5, {0: 130, 6: 130}]
        - [A, 2, -4, {6: 130, 12: 130}]
        - [A, 3, -3, {11: 130, 18: 130}]
        - [A, 4, -2, {19: 130, 25: 130}]
        - [B, 5, -2, {17: 130, 20: 130}]  # Another unit cannot bridge the gap.
    expect:
      acceptance_list: [[acceptance_number, duration], [1, 18], [2, 18], [3, 18], [4, 6], [5, 3]]

  # Number 9 is issued in period 20. Period 17 starts at 08:00, and period 12 at 05:30.
  - name: Acceptances are related within eight periods, and later within three
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, "08:00", {0: 130, 8: 130}]
        - [B, 1, "07:59", {0: 130, 8: 130}]
        - [C, 1, "05:30", {0: 130, 8: 130}]
        - [D, 1, "05:29", {0: 130, 8: 130}]
        - [A, 9, "09:55", {8: 130, 16: 130}]
        - [B, 9, "09:55", {8: 130, 16: 130}]
        - [C, 9, "09:55", {8: 130, 16: 130}]
        - [D, 9, "09:55", {8: 130, 16: 130}]
    variations:
      - versions: P18A
        expect:
          acceptance_list: [[bm_unit, acceptance_number, duration], [A, 9, 16], [B, 9, 16], [C, 9, 16], [D, 9, 8]]
      - versions: P12 onward
        expect:
          acceptance_list:
            [[bm_unit, acceptance_number, duration], [A, 9, 16], [B, 9, 8], [C, 9, 8], [D, 9, 8], [A, 1, 16], [B, 1, 8]]

  - name: A short acceptance unprices its whole unit before P217, and flags only itself after
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, -5, {0: 130, 20: 130}]  # 10 at 60
        - [A, 2, 15, {24: 200, 30: 200}]  # 5 at 60 and 5 at 100
        - [B, 3, -5, 120]  # 10 at 80
    variations:
      - {versions: P18A to P205, ref: T3.8A, expect: {TQUAO: 20, system_buy_price: 80}}
      # P212 deletes CADL, so all 30 MWh count. The price is the market's, plus 5%.
      - {versions: P212, ref: T4.4.4A, expect: {net_imbalance_volume: 30, system_buy_price: 5.25}}
      # Only the 5 at 100 stays flagged. It is repriced at (900 + 800) / 25.
      - {versions: P217 to P285, ref: T-1 12.4, expect: {TQARO: 5, system_buy_price: 68}}
      - {versions: P305 onward, ref: T-1 12.4, expect: {replacement_price: 80}}

  - name: Before P217, a short acceptance unprices a period that it only borders
    ref: T3.8A.1(a)
    versions: P18A to P205
    variations:
      - inputs:
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels]
            - [A, 1, -5, {0: 130, 20: 130}]
            - [A, 2, 15, {30: 130, 35: 130}]
            - [B, 3, -5, 120]
        expect: {TQUAO: 10, system_buy_price: 80}
      - inputs:
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels]
            - [A, 1, -5, {0: 130, 20: 130}]
            - [A, 2, 15, {31: 130, 36: 130}]
            - [B, 3, -5, 120]
        expect: {TQUAO: 0, system_buy_price: 70}
      - inputs:  # One that ends as the period begins.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels]
            - [A, 1, -10, {-5: 130, 0: 130}]
            - [A, 2, -5, {10: 130, 30: 130}]
            - [B, 3, -5, 120]
        expect: {TQUAO: 10, system_buy_price: 80}

  - name: Each P18 option unprices different acceptances
    ref: P18 decision letter, T3.8A, T3.9A
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, -40, {0: 150, 6: 150}]  # 5 at 60
        - [A, 2, -5, {6: 125, 30: 125}]  # 10 at 60
        - [B, 3, -30, 110]  # 5 at 80
    variations:
      # Together 1 and 2 last 30 minutes, all of it above the notification. 1300 / 20
      - {versions: "P18A, P18A-CID3", expect: {TQUAO: 0, system_buy_price: 65}}
      # Alone, 1 is short. 1000 / 15
      - {versions: P18A-i, expect: {TQUAO: 5, system_buy_price: 66.66667}}
      # 1 and 3 are below 10 MWh.
      - {versions: P18A-ii, expect: {TQUAO: 10, system_buy_price: 60}}
      # 1 is short and comes first, so 2 goes with it.
      - {versions: P18A-CID0, expect: {TQUAO: 15, system_buy_price: 80}}
      # Only 2 had less than 30 minutes' notice. 700 / 10
      - {versions: P15, expect: {TQUAO: 10, system_buy_price: 70}}

  - name: CID definition 3 measures the time away from the notification
    ref: P18 decision letter
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels]
        - [A, 1, -5, {0: 100, 12: 100, 18: 150, 24: 100, 30: 100}]  # 5 at 60, in 12 minutes of 30
        - [B, 2, -5, 110]  # 5 at 80
    variations:
      - {versions: P18A, expect: {TQUAO: 0, system_buy_price: 70}}
      - {versions: P18A-CID3, expect: {TQUAO: 5, system_buy_price: 80}}

  - name: P18B makes a side up to the Balancing Reserve Level at its default price
    ref: P18 decision letter
    date: 2001-09-01
    inputs:
      stack: [45@100, -90@20]
      physical_notifications: null
      bid_offer_data:
        - {bm_unit: A, pair_id: 1, levels: 50, bid: 35, offer: 40}
        - {bm_unit: A, pair_id: -1, levels: -50, bid: 10, offer: 15}
    variations:
      - {versions: P10, expect: {system_buy_price: 100, system_sell_price: 20}}
      # (45 x 100 + 135 x 40) / 180 and (90 x 20 + 90 x 10) / 180
      - {versions: P18B, expect: {system_buy_price: 55, system_sell_price: 15}}
