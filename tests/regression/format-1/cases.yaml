# Every release must open this folder's files as they are. The data is made up.
format: 1
variants:
  - {id: wide, extends: P344, parameters: {PAR: 40}}
defaults:
  date: 2021-06-01
  period: 20
  inputs: {market_index: 500@70}
cases:
  - name: A stack
    ref: T-1 11, T-1 16
    inputs: {stack: [A 30@50 tlm=1, 10@90 adjustment]}
    variations:
      - {versions: P344 to P344-enacted, expect: {system_buy_price: 90, replacement_price: null}}
      - {versions: [wide], expect: {system_buy_price: 60}}  # (1500 + 900) / 40
      - {versions: P467 onward, settings: {PAR: 20}, expect: {system_buy_price: 70}}
  - name: Raw data
    ref: [T3.8]
    versions: P344
    source: raw
    tolerance: 0.001
    inputs:
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data: [[bm_unit, pair_id, levels, bid, offer], [A, 1, 50, 55, 60]]
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: "08:20", levels: {0: 100, 20: 140}}
    expect:
      accepted_volumes: {exactly: [{bm_unit: A, volume: 6.667}]}  # 40 x 20 / 2 / 60
      system_buy_price: 60
    note: no adjustment data
