# One supplier's own rows, at a Panel price of 100. Its published multiplier is 1.01.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: NETA, P344, P483
  party: ALPHA
  inputs:
    units: {bm_unit: A, lead_party_id: ALPHA, bm_unit_type: G, production_or_consumption_flag: C}
    demand_volumes: {bm_unit: A, demand_volume: 600}
    contracts: {party_id: ALPHA, account: C, contract_volume: -600}
    loss_multipliers: {bm_unit: A, transmission_loss_multiplier: 1.01}
    stack: [OTHERS 10@60]
    market_index: 500@50
    contingency_periods: {contingency_start: 2021-03-01, panel_price: 100}

cases:
  - name: Part of a market keeps its published multipliers, and shares out no residual
    ref: extent, T4.10
    expect:  # It is 606 - 600 = 6 short.
      TRC: null
      money_imbalance: null
      statements:
        exactly: [{party: ALPHA, energy_imbalance_cashflow: -600, residual_settlement_cashflow: null, net: null}]

  - name: The public register adds no unit of another party
    ref: extent, T1.4.7
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, ALPHA, G, C]
        - [EMPTY, ALPHA, G, C]
        - [B, BETA, G, C]
        - [OTHERS, GENCO, T, P]
    expect:
      unit_periods: {exactly: [[bm_unit, metered_volume], [A, -600], [EMPTY, 0]]}

  - name: The system totals give one party its share of the residual
    ref: T4.9.1, T4.10.1, T4.10.2
    inputs:
      system_totals: {residual_denominator: 60600, total_imbalance_volume: -200, total_compensation_volume: 0}
      supplier_volumes: {bm_unit: A, supplier_delivered_volume: 0}
    expect:  # 606 / 60600 of 200 x 100
      TRC: 20000
      statements: [{party: ALPHA, residual_settlement_cashflow: 200, net: -400}]

  # It is paid 5 x 80, and funds 600 / 30000 of 100 x 80. The 5 also makes it 5.05 shorter.
  - name: A supplier's compensation needs its supplier volumes and the system totals
    ref: T4.3B.5, T4.11
    versions: P444 onward
    inputs:
      supplier_volumes: {bm_unit: A, supplier_delivered_volume: 5}
      gross_demand: {bm_unit: A, gross_demand_volume: 600}
      compensation_prices: {effective_from: 2021-01-01, compensation_reference_price: 80}
      system_totals: {residual_denominator: 60600, total_compensation_volume: 100, total_final_demand: 30000}
    expect:
      statements:
        - [party, energy_imbalance_cashflow, supplier_compensation_cashflow, virtual_lead_party_compensation_cashflow]
        - [ALPHA, -1105, 400, -160]

  # The ramp is at 24 MW on the quarter hour, so 24 x 5 / 2 / 60 = 1 MWh lies beyond each end.
  - name: A reserve activation's ramp spills into the period beside its own quarter hour
    ref: T3.1.5, T3.17, T3.20, T3.21
    versions: P344, P483
    inputs:
      demand_volumes: {bm_unit: A, period: 20 to 22, demand_volume: 600}
    variations:
      - inputs:
          rr_activations: {bm_unit: A, time_from: "10:00", activated_quantity: 48, activation_price: 130}
        expect: {unit_periods: [[period, deemed_offer_volume], [20, 1], [21, 11], [22, 0]]}
      - inputs:
          rr_activations: {bm_unit: A, time_from: "10:15", activated_quantity: -48, activation_price: 10}
        expect: {unit_periods: [[period, deemed_bid_volume], [20, 0], [21, -11], [22, -1]]}
      - period: 22
        inputs:
          rr_activations: {bm_unit: A, time_from: "10:30", activated_quantity: 48, activation_price: 130}
        expect: {unit_periods: [[period, deemed_offer_volume], [20, 0], [21, 1], [22, 11]]}

  - name: A supplier's compensation is unknown without data on Secondary BM Units
    ref: T4.3C.4, T4.11.7
    versions: P415 onward
    expect:
      statements: [{party: ALPHA, energy_imbalance_cashflow: -600, supplier_compensation_cashflow: null}]
    note: supplier-compensation-unknown

  # ALPHA gets half of 50 - 10, so it is 20 + 600 - 606 = 14 long.
  - name: A reallocation needs no notification from the other party's unit
    ref: T4.3.1, T4.5.1
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, ALPHA, G, C]
        - [OTHERS, GENCO, T, C]
      metered_volumes: {bm_unit: OTHERS, metered_volume: 50}
      loss_multipliers: [[bm_unit, transmission_loss_multiplier], [A, 1.01], [OTHERS, 1]]
      reallocations: {bm_unit: OTHERS, subsidiary_party_id: ALPHA, percentage: 50}
    expect:
      statements: [{party: ALPHA, energy_imbalance_cashflow: 1400}]
