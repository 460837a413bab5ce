# T3.1 to T3.9. Times are minutes from the start of the period, and levels are in MW.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: NETA onward
  inputs:
    physical_notifications: {bm_unit: A, levels: 100}
    bid_offer_data:
      - [bm_unit, pair_id, levels, bid, offer]
      - [A, 1, 50, 55, 60]
      - [A, 2, 50, 90, 100]
      - [A, -1, -40, 30, 35]
      - [A, -2, -30, 10, 15]

cases:
  - name: A ramp is cut where it crosses from one pair to the next
    ref: T3.4.2, T3.4A.1, T3.6, T3.7, T3.8, T3.9
    inputs:
      acceptances:
        {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 100, 12: 200, 18: 200, 30: 100}}
    expect:
      accepted_volumes:  # It passes 150 at minutes 6 and 24.
        exactly:
          - {pair_id: 1, volume: 20, price: 60}  # 50 x (30 + 18) / 2 / 60
          - {pair_id: 2, volume: 10, price: 100}  # 50 x (18 + 6) / 2 / 60

  - name: An acceptance that crosses the notification is both an offer and a bid
    ref: T3.2.1, T3.4A.3, T3.7
    inputs:
      physical_notifications: {bm_unit: A, levels: {0: 100, 30: 160}}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 130}
    expect:
      accepted_volumes:  # Two triangles, each 30 x 15 / 2 / 60.
        exactly: [{pair_id: 1, volume: 3.75, price: 60}, {pair_id: -1, volume: -3.75, price: 30}]

  - name: An acceptance is measured from the one before, and only within its own times
    ref: T3.4.3, T3.4.4, T3.6.1
    inputs:
      acceptances:
        - {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 190}
        - {bm_unit: A, acceptance_number: 2, acceptance_time: -5, levels: {10: 130, 25: 130}}
    expect:
      accepted_volumes:
        exactly:
          - [acceptance_number, pair_id, volume, price]
          - [1, 1, 25, 60]
          - [1, 2, 20, 100]
          - [2, 2, -10, 90]  # 190 down to 150 for a quarter of an hour, at the bid price.
          - [2, 1, -5, 55]

  - name: Acceptances go in the order of issue, and then of number
    ref: T3.1, T3.4.1
    variations:
      - inputs:
          acceptances:
            - {bm_unit: A, acceptance_number: 1, acceptance_time: -5, levels: 140}
            - {bm_unit: A, acceptance_number: 2, acceptance_time: -10, levels: 120}
        expect:  # 100 to 120, then to 140.
          accepted_volumes:
            exactly: [{acceptance_number: 2, volume: 10}, {acceptance_number: 1, volume: 10}]
      - inputs:
          acceptances:
            - {bm_unit: A, acceptance_number: 2, acceptance_time: -10, levels: 120}
            - {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}
        expect:  # 100 to 140, then back to 120.
          accepted_volumes:
            exactly: [{acceptance_number: 1, volume: 20}, {acceptance_number: 2, volume: -10}]

  - name: The outermost pair is stretched, away from zero
    ref: T3.4A.2, T3.4A.4
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 260}
        expect:  # Pair 2 runs from 150 to 260.
          accepted_volumes: {exactly: [{pair_id: 1, volume: 25}, {pair_id: 2, volume: 55, price: 100}]}
      - inputs:
          physical_notifications: {bm_unit: A, levels: -100}
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: -200}
        expect:  # Pair -2 runs from -140 to -200.
          accepted_volumes: {exactly: [{pair_id: -1, volume: -20}, {pair_id: -2, volume: -30, price: 10}]}

  - name: From a notification of exactly zero, the outermost pair is stretched on either side
    ref: T3.4A.2(a), T3.4A.4(a)
    inputs: {physical_notifications: {bm_unit: A, levels: 0}}
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 160}
        expect:  # Pair 2 runs from 50 to 160.
          accepted_volumes: {exactly: [[pair_id, volume, price], [1, 25, 60], [2, 55, 100]]}
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: -100}
        expect:  # Pair -2 runs from -40 to -100.
          accepted_volumes: {exactly: [[pair_id, volume, price], [-1, -20, 30], [-2, -30, 10]]}

  - name: Towards zero, an unsubmitted pair at no price lies beyond the outermost
    ref: T3.4B.1(a), T3.4B.1(b), T3.4B.2, T3.4B.3, T3.5
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 10}
        expect:  # The submitted pairs end at 30.
          accepted_volumes:
            exactly: [[pair_id, volume, price], [-1, -20, 30], [-2, -15, 10], [-3, -10, 0]]
      - inputs:
          physical_notifications: {bm_unit: A, levels: -100}
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 20}
        expect:  # They end at 0.
          accepted_volumes:
            exactly: [[pair_id, volume, price], [1, 25, 60], [2, 25, 100], [3, 10, 0]]

  - name: A unit with no pairs is given one at no price
    ref: T3.4B.1(d), T3.5.1(a)
    inputs:
      physical_notifications: {bm_unit: B, levels: 100}
      acceptances: {bm_unit: B, acceptance_number: 1, acceptance_time: -10, levels: 160}
    expect: {accepted_volumes: {exactly: [{bm_unit: B, pair_id: 1, volume: 30, price: 0}]}}
    note: no bid-offer data for B

  - name: A notification holds its last level, and is zero if there is none
    ref: T3.2.2, T3.2.3
    variations:
      - inputs:
          physical_notifications: {bm_unit: A, levels: {0: 100, 15: 120}}
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}
        expect: {accepted_volumes: {exactly: [{pair_id: 1, volume: 12.5}]}}  # 30 / 4 + 20 / 4
      - inputs:
          physical_notifications: {bm_unit: B, levels: 100}
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 40}
        expect: {accepted_volumes: {exactly: [{pair_id: 1, volume: 20}]}}
        note: no physical notification for A

  - name: A pair's volume is interpolated, and then held to the end of the period
    ref: T3.3
    inputs:
      bid_offer_data:
        - {bm_unit: A, pair_id: 1, levels: {0: 20, 15: 40}, bid: 55, offer: 60}
        - {bm_unit: A, pair_id: 2, levels: 50, bid: 90, offer: 100}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}
    expect:  # Pair 1 has 30 / 4 + 40 / 4 of the 20.
      accepted_volumes: {exactly: [{pair_id: 1, volume: 17.5}, {pair_id: 2, volume: 2.5}]}

  - name: An acceptance is shared between periods, over midnight and clock changes
    ref: T3.8
    versions: NETA, P467
    inputs:
      physical_notifications: {bm_unit: A, levels: 100, time_to: 60}
      bid_offer_data: {bm_unit: A, pair_id: 1, levels: 50, time_to: 60, bid: 55, offer: 60}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: 5, levels: {20: 130, 50: 130}}
    variations:  # 30 MW for 10 minutes, and then for 20.
      - period: 48
        expect: {accepted_volumes: {exactly: [{volume: 5}, {date: 2021-03-02, period: 1, volume: 10}]}}
      - date: 2021-03-28
        period: 46
        expect: {accepted_volumes: {exactly: [{volume: 5}, {date: 2021-03-29, period: 1, volume: 10}]}}
      - date: 2021-10-31
        period: 48
        expect: {accepted_volumes: {exactly: [{volume: 5}, {period: 49, volume: 10}]}}

  - name: Accepted volumes and itemised adjustments make the stack
    ref: T-1 1, Q6.3
    inputs:
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}
      adjustments: {id: X, cost: 900, volume: 10}
      market_index: 500@5
    expect:
      stack: [{id: A, volume: 20, original_price: 60}, {id: X, volume: 10, original_price: 90}]
    variations:
      - {versions: NETA to P285, expect: {system_buy_price: 70}}  # (1200 + 900) / 30
      - {versions: P305 onward, expect: {system_buy_price: 90}}

  - name: A period with no bid-offer data at all is not priced
    ref: T1.3.2
    inputs:
      bid_offer_data: null
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}
      market_index: 500@5
    expect: {system_buy_price: null, system_sell_price: null}
    note: no bid-offer data
