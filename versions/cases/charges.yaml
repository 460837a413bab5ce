# Trading Charges for one generator and one supplier, at a Panel price that suits every version.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: NETA, P285, P344, P483
  settings: {IIP: 2}
  inputs:  # The loss multipliers are 1 - 2.25 / 225 = 0.99 and 1 + 2.75 / 220 = 1.0125.
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
      - [GEN, GENCO, T, P]
      - [HOMES, SUPPLY, G, C]
    metered_volumes: {bm_unit: GEN, metered_volume: 225}
    demand_volumes: {bm_unit: HOMES, demand_volume: 220}
    physical_notifications: [{bm_unit: GEN, levels: {0: 380, 30: 420}}, {bm_unit: HOMES, levels: -430}]
    stack: [GEN 30@60, GEN 10@100 pair=2]
    service_volumes: {bm_unit: GEN, applicable_balancing_services_volume: 2}
    reallocations: {bm_unit: GEN, subsidiary_party_id: SUPPLY, percentage: 25}
    contracts: [[party_id, account, contract_volume], [GENCO, P, 130], [SUPPLY, C, -170]]
    market_index: 500@50
    contingency_periods: {contingency_start: 2021-03-01, panel_price: 70}

cases:
  - name: Offers are paid as bid, scaled for losses
    ref: T2.3, T3.10, T3.11, T3.12.1
    versions: NETA onward
    expect:
      pair_cashflows: {exactly: [[bid_offer_pair_id, cashflow], [1, 1782], [2, 990]]}  # 0.99 of 1800 and 1000
      unit_periods: [{bm_unit: GEN, offer_volume: 40, bm_unit_cashflow: 2772}]
      TCBM: 2772

  - name: Information imbalance is the gap between metered and expected volumes
    ref: T4.3, T4.6.5
    expect:
      unit_periods:
        - [bm_unit, period_fpn, balancing_services_volume, expected_metered_volume, information_imbalance_charge]
        - [GEN, 200, 42, 242, 34]  # 2 x (242 - 225)
        - [HOMES, -215, 0, -215, 10]
      TCII: 44
      TQAS: 2

  - name: Disconnected demand is a balancing service from P305
    ref: T4.3.2
    inputs:
      service_volumes:
        bm_unit: HOMES
        applicable_balancing_services_volume: 0
        allocated_demand_disconnection_volume: 4
        demand_disconnection_volume: 1
    variations:
      - {versions: P285, expect: {unit_periods: [{bm_unit: HOMES, balancing_services_volume: 0, disconnection_volume: 0}]}}
      - {versions: "P305, P483", expect: {unit_periods: [{bm_unit: HOMES, balancing_services_volume: 3}]}}

  - name: Non-delivery falls on the dearest offers, or the lowest bids
    ref: T4.8
    variations:
      # GEN is 17 short: 10 x (100 - 70) x 0.99, and nothing on the 7 at 60.
      - expect:
          unit_periods: [{bm_unit: GEN, non_delivered_offer_volume: 17, non_delivery_charge: 297}]
          TCND: 297
      # It should have made 240 - 20 + 2, and is 3 over: 3 x (70 - 30) x 0.99
      - inputs:
          stack: [GEN -10@45, GEN -10@30 pair=-2]
          physical_notifications: {bm_unit: GEN, levels: 480}
        expect:
          unit_periods: [{bm_unit: GEN, non_delivered_bid_volume: -3, non_delivery_charge: 118.8}]

  # SUPPLY's share is 0.25 x (225 - 42) x 0.99 = 45.2925, cut to the kWh. GENCO has the rest of 222.75.
  - name: An account's imbalance is its credited energy less its services and contracts
    ref: T4.5, T4.6, T4.7
    expect:
      account_periods:
        exactly:
          - [party_id, account, credited_energy_volume, balancing_services_volume, imbalance_volume, energy_imbalance_cashflow]
          - [GENCO, P, 177.458, 41.58, 5.878, -411.46]
          - [SUPPLY, P, 45.292, 0, 45.292, -3170.44]
          - [SUPPLY, C, -222.75, 0, -52.75, 3692.5]
      TQEI: -1.58
      TCEI: 110.6

  # GENCO's share is 0.25 x -220 x 1.0125 = -55.6875. SUPPLY has the rest of -222.75.
  - name: A negative reallocation is rounded towards zero
    ref: T4.5.1
    inputs:
      reallocations: {bm_unit: HOMES, subsidiary_party_id: GENCO, percentage: 25}
    expect:
      credited_energy:
        - [bm_unit, party_id, account, credited_energy_volume]
        - [HOMES, GENCO, C, -55.687]
        - [HOMES, SUPPLY, C, -167.063]

  - name: A long account is paid the sell price, and a short one pays the buy price
    ref: T4.7.1
    versions: P78 to P285
    inputs:
      metered_volumes: null
      demand_volumes: null
      contingency_periods: null
      account_imbalances:
        [[party_id, account, imbalance_volume], [GENCO, P, 10], [SUPPLY, C, -10], [NETSO, C, -10]]
    expect:  # The buy price is 2800 / 40 = 70, and the sell price 50. The operator is not cashed out.
      imbalance_by_account: [[party_id, energy_imbalance_cashflow], [GENCO, -500], [SUPPLY, 700], [NETSO, 0]]

  # GENCO's share of the residual is 177.458 / 445.5.
  - name: The residual goes back by credited energy, and the statements sum to zero
    ref: T1.2, T3.12.2, T4.3.8, T4.7.3, T4.8.15, T4.9, T4.10, T5.3.3, T5.3.4
    versions: NETA, P285, P344, P415, P483
    expect:
      CSO: 2475  # 2772 - 297
      TRC: 154.6  # 44 + 2475 + 297 - 2772 + 110.6
      money_imbalance: 0
      statements:
        exactly:
          - [party, bm_unit_cashflow, non_delivery_charge, energy_imbalance_cashflow, information_imbalance_charge, residual_settlement_cashflow, system_operator_cashflow, net]
          - [GENCO, 2772, -297, 411.46, -34, 61.58251, 0, 2914.04251]
          - [SUPPLY, 0, 0, -522.06, -10, 93.01749, 0, -439.04251]
          - [NETSO, 0, 0, 0, 0, 0, -2475, -2475]

  # NETSO is credited with 45.292 of GEN, which leaves 177.458 + 222.75 = 400.208 to share by.
  - name: The system operator's own accounts take no share of the residual
    ref: T4.10.2
    inputs:
      reallocations: {bm_unit: GEN, subsidiary_party_id: NETSO, percentage: 25}
    expect:
      account_periods:
        - [party_id, account, credited_energy_volume, residual_proportion]
        - [NETSO, P, 45.292, 0]
        - [GENCO, P, 177.458, 0.443414]
        - [SUPPLY, C, -222.75, 0.556586]

  - name: Rules before P344 pay nothing for Replacement Reserve
    ref: rr_cashflows, T3.25
    versions: NETA, P350
    inputs: {rr_activations: {bm_unit: GEN, activated_quantity: 40, activation_price: 130}}
    expect:
      TCRR: 0
      statements: [{party: GENCO, rr_cashflow: 0, rr_instruction_deviation_cashflow: 0}]
    note: predate Replacement Reserve
