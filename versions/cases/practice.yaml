# Where Elexon's practice parts from the text, and the terms that are only reported.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@5}

cases:
  # NIV tagging takes 10 MWh of B and C: all of C if they are ranked, or half of each if pooled.
  # What is left is repriced at (30 + 20) / 1 = 50, and fills PAR beside A.
  - name: NIV tagging pooled flagged actions until January 2024, and has ranked them since
    ref: T-1 14.2
    versions: P217A to P350, P344-enacted onward
    settings: {PAR: 1, RPAR: 1, DMAT: 0.1}
    inputs:
      stack: [A 0.5@60, D 10@40, B 10@100 so tlm=0.9, C 10@200 so tlm=1.1, H -10@5]
    variations:
      - date: 2024-01-30
        expect: &pooled
          system_buy_price: 55  # (30 + 0.25 x 0.9 x 50 + 0.25 x 1.1 x 50) / 1
          pair_volumes: [[bm_unit, repriced_offer_volume], [B, 5], [C, 5]]
      - date: 2024-02-01
        expect: &ranked
          system_buy_price: 55.263158  # (30 + 0.5 x 0.9 x 50) / 0.95
          pair_volumes: [[bm_unit, repriced_offer_volume], [B, 10], [C, 0]]
      - {date: 2024-01-31, expect: *ranked, note: stopped pooling flagged actions}
      - {date: 2024-01-30, settings: {FLAGGED_ORDER: ranked}, expect: *ranked}
      - {date: 2025-01-30, settings: {FLAGGED_ORDER: pooled}, expect: *pooled}
      - {date: 2021-03-01, versions: "P217, P344", expect: {system_buy_price: 55.263158}}

  # After NIV tagging A has 20 and B 6, repriced at 40. PAR keeps a half of each.
  - name: Elexon takes repriced and originally priced volumes before PAR tagging
    ref: T-1 17
    settings: {PAR: 13, RPAR: 1}
    inputs: {stack: [A 20@40, B 10@90 so, H -4@5]}
    variations:
      - versions: P217, P344
        expect: &as_written {TQAO: 30, TQATO: 17, TQARO: 3, TQAOPO: 10}
      - versions: P217A to P350, P344-enacted onward
        expect:
          TQAO: 30
          TQATO: 17
          TQARO: 6
          TQAOPO: 20
          pair_volumes: [{bm_unit: B, tagged_offer_volume: 7, repriced_offer_volume: 6}]
      - {versions: P467 onward, settings: {REPORT_BEFORE_PAR: false}, expect: *as_written}

  - name: STOR actions are spared flagging and de minimis on request
    ref: T-1 1.2(a)
    versions: P305 onward
    inputs:
      stack: [10@50, 0.05@150 stor, 0.2@100 stor so cadl emergency]
      loss_of_load: {loss_of_load_probability: 0}
    variations:
      - {settings: {SPARE_STOR: true}, expect: {system_buy_price: 65}}  # 7.5 + 20 + 0.75 x 50
      - {settings: {SPARE_STOR: false}, expect: {system_buy_price: 50}}

  - name: A short acceptance leaves its unit with no priced volume, before any tagging
    ref: T3.8A, T3.9A
    versions: P18A to P205
    inputs:
      stack: [A 10@50, A 4@50 cadl, A -3@20, B 30@60, B 7@70 pair=2, C -8@10, D 0.5@90]
    expect:
      TQAO: 51.5
      TQAB: -11
      TQUAO: 14
      TQUAB: -3
      pair_volumes:
        exactly:
          - [bm_unit, bid_offer_pair_id, offer_volume, priced_offer_volume, bid_volume, priced_bid_volume]
          - [A, -1, 0, 0, -3, 0]
          - [A, 1, 14, 0, 0, 0]
          - [B, 1, 30, 30, 0, 0]
          - [B, 2, 7, 7, 0, 0]
          - [C, -1, 0, 0, -8, -8]
          - [D, 1, 0.5, 0.5, 0, 0]

  - name: A gas supply emergency bid is accepted and paid, but neither tagged nor priced
    ref: T-1 17, T3.9.2A, T3.12A
    date: 2024-07-01
    inputs:
      stack:
        - 10@100
        - -1@10
        - G -200@-50 gas_emergency tlm=0.99 acceptance_id=7
        - G -20@-60 gas_emergency tlm=0.99 acceptance_id=7 pair=-2
        - G -100@-50 gas_emergency tlm=0.98 acceptance_id=7 period=22
    variations:
      - versions: P447 onward
        expect:
          TQAB: -221
          QNGSIA: [{bm_unit: G, acceptance_id: 7, QNGSIA: -220}]
          TNGSB: {exactly: [{bm_unit: G, acceptance_id: 7, TNGSB: 15988}]}  # 0.99 x 11,200 + 0.98 x 5,000
      - versions: P467 onward
        expect:
          TQSS: -221
          TQATB: -1
          TQARB: 0
          TQAOPB: 0
          pair_volumes: [{bm_unit: G, bid_offer_pair_id: -1, bid_volume: -200, tagged_bid_volume: 0}]

  - name: A Winter Contingency unit is repriced only on the days of its listing
    ref: T1.15.1(b), T-1 1.2(e)
    versions: P447 onward
    inputs:
      stack: [COAL 10@200]
      winter_contingency_units:
        {winter_contingency_unit: COAL, effective_from: 2022-12-01, effective_to: 2023-01-31}
    variations:
      - {date: 2022-11-30, expect: {system_buy_price: 200}}
      - {date: 2022-12-01, expect: {system_buy_price: 99999}}
      - {date: 2023-01-31, expect: {system_buy_price: 99999}}
      - {date: 2023-02-01, expect: {system_buy_price: 200}}

  # Neither stage lasts ten minutes, so it is the length of the whole event that decides.
  - name: Demand control is flagged only if the whole event is shorter than CADL
    ref: T-1 12.5, T-1 12.6
    versions: P344 onward
    inputs:
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data: {bm_unit: A, pair_id: 1, levels: 100, bid: 55, offer: 60}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 160}
    variations:
      - inputs:
          demand_control:
            - [demand_control_id, instruction_sequence, time_from, time_to, volume]
            - [1, 1, 0, 5, 60]
            - [1, 2, 5, 10, 120]
        expect: {system_buy_price: 6000, net_imbalance_volume: 45}
      - inputs:
          demand_control:
            - [demand_control_id, instruction_sequence, time_from, time_to, volume]
            - [1, 1, 0, 5, 60]
            - [1, 2, 5, 9, 120]
        expect: {system_buy_price: 60, net_imbalance_volume: 43}
