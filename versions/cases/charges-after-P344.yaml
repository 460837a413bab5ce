# Two suppliers, a Virtual Trading Party and a Virtual Lead Party, at a Panel price of 100.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs:  # 20 MWh is lost, so the offtaking units' multiplier is 1 + 11 / 1100 = 1.01.
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, trading_secondary_flag]
      - [GEN, GENCO, T, P, false, null, false]
      - [A, ALPHA, G, C, true, _A, false]
      - [B, BETA, G, C, true, _A, false]
      - [TRADES, VTP, V, C, false, _A, true]
      - [BALANCES, VLP, V, C, false, _A, false]
    metered_volumes: {bm_unit: GEN, metered_volume: 1120}
    demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [TRADES, 10], [BALANCES, 27]]
    physical_notifications: [[bm_unit, levels], [TRADES, -44], [BALANCES, -60]]
    stack: [TRADES 4@150, BALANCES 5@120]
    expected_volumes: {bm_unit: TRADES, settlement_expected_volume: -20}
    wholesale_activity: {bm_unit: TRADES, wholesale_activity_flag: true}
    secondary_deliveries:
      [[secondary_bm_unit, supplier_bm_unit, delivered_volume], [TRADES, A, 6], [TRADES, B, 2], [BALANCES, B, 3]]
    gross_demand: [[bm_unit, gross_demand_volume, non_final_demand_volume], [A, 700, 100], [B, 400, 0], [GEN, 50, 0]]
    compensation_prices:
      [[effective_from, compensation_reference_price], [2021-01-01, 70], [2021-03-01, 80], [2021-03-02, 90]]
    contracts: [[party_id, account, contract_volume], [GENCO, P, 1114], [ALPHA, C, -670], [BETA, C, -450], [VTP, C, 6]]
    market_index: 500@50
    contingency_periods: {contingency_start: 2021-03-01, panel_price: 100}

no_difference:
  - changes:
      - swap period_fpn and baselines
      - swap baselines and services
      - swap services and deviations
      - swap compensation and final_demand
      - swap final_demand and information
      - swap information and non_delivery
      - swap non_delivery and accounts
    reason: Each adds columns to the table of units that the other does not read.
  - changes: [swap asset_volumes and interconnector_error]
    reason: One changes Secondary BM Units, and the other Interconnector BM Units.
  - changes: [swap rr_actions and extent]
    reason: The extent looks only at acceptances, and RR actions are none.

cases:
  - name: Services given outside the Balancing Mechanism join a supplier's volume, but not TQAS
    ref: T4.3.2, T4.6.5
    inputs:
      secondary_deliveries: null
      service_volumes: {bm_unit: A, applicable_balancing_services_volume: 1, non_bm_services_volume: 3}
    variations:
      - versions: P344-enacted
        expect: {unit_periods: [{bm_unit: A, balancing_services_volume: 1}]}
        note: predate non-BM
      - versions: P354 onward
        expect: {unit_periods: [{bm_unit: A, balancing_services_volume: 4}], TQAS: 1}

  # TRADES took 19. From its FPN it should have taken 22 - 4 = 18, and from its SEV 20 - 4 = 16.
  - name: A baselined unit's non-delivery is measured from its expected volume
    ref: T4.3.3, T4.3.3A
    inputs:
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [TRADES, 19], [BALANCES, 27]]
    variations:
      - versions: P447  # 1 x (150 - 100) x 1.01
        expect: {unit_periods: [{bm_unit: TRADES, expected_metered_volume: -18, non_delivery_charge: 50.5}]}
        note: predate Settlement Expected Volumes
      - versions: P376 onward
        expect:
          unit_periods:
            - [bm_unit, expected_metered_volume, secondary_non_delivered_volume, non_delivery_charge]
            - [TRADES, -16, 3, 151.5]
            - [BALANCES, -25, 2, 40.4]  # It has no SEV: 2 x (120 - 100) x 1.01
      - versions: P376, P483
        inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, baselined_flag]
            - [GEN, GENCO, T, P, false, null, false]
            - [A, ALPHA, G, C, true, _A, false]
            - [B, BETA, G, C, true, _A, false]
            - [TRADES, VTP, V, C, false, _A, false]
            - [BALANCES, VLP, V, C, false, _A, true]
        expect: {unit_periods: [[bm_unit, expected_metered_volume], [TRADES, -18], [BALANCES, -25]]}

  # TRADES took 10 less than its SEV. 4 of that was accepted, so 6 was traded. It passes all 10 to
  # A and B, 6 to 2. BALANCES delivered 3 of its 5, to B.
  - name: A trading unit's deviation leaves the suppliers' imbalance, and the traded part enters its own
    ref: T4.3AA, T4.3B.4, T4.3C.1, T4.6.2A, T4.6.3
    variations:
      - versions: P467
        expect: {unit_periods: [[bm_unit, supplier_delivered_volume], [A, 3], [B, 4]]}
        note: predate Trading Secondary
      - versions: P415 onward
        expect:
          unit_periods:
            - [bm_unit, deviation_volume, wholesale_proportion, supplier_delivered_volume]
            - [TRADES, 10, 0.6, 0]
            - [BALANCES, 0, 0, 0]
            - [A, 0, 0, 7.5]
            - [B, 0, 0, 5.5]
          account_periods:
            - [party_id, account, deviation_volume, imbalance_volume, energy_imbalance_cashflow]
            - [VTP, C, 6.06, 0.06, -6]
            - [VLP, V, 0, -2.02, 202]
            - [ALPHA, C, 0, -4.175, 417.5]  # -667.5 x 1.01 + 670
            - [BETA, C, 0, 0.045, -4.5]  # -445.5 x 1.01 + 450

  - name: There is a deviation only with an acceptance or a notification
    ref: T4.3AA
    versions: P415 onward
    variations:
      - inputs: {stack: [BALANCES 5@120]}
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 10, wholesale_proportion: 1}]}
      - inputs: {wholesale_activity: []}
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 10, wholesale_proportion: 0.6}]}
      - inputs:  # An acceptance of no volume has still been received.
          wholesale_activity: []
          stack:
            - [id, acceptance_id, bid_offer_pair_id, volume, original_price]
            - [TRADES, 1, 1, 0, 150]
            - [BALANCES, 2, 1, 5, 120]
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 10, wholesale_proportion: 1}]}
      - inputs: {stack: [BALANCES 5@120], wholesale_activity: []}
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 0}, {bm_unit: A, supplier_delivered_volume: 0}]}

  - name: The wholesale proportion is at most 1
    ref: T4.3C.1
    versions: P415 onward
    inputs:  # It delivered its bid in full, and took 4 less than its SEV: (4 + 4) / 4.
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, baselined_flag]
        - [GEN, GENCO, T, P, false, null, false]
        - [A, ALPHA, G, C, true, _A, false]
        - [B, BETA, G, C, true, _A, false]
        - [TRADES, VTP, V, C, false, _A, false]
        - [BALANCES, VLP, V, C, false, _A, false]
      stack: [TRADES -4@10]
      expected_volumes: {bm_unit: TRADES, settlement_expected_volume: -30}
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [TRADES, 26], [BALANCES, 30]]
    expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 4, wholesale_proportion: 1}]}

  # The 6 MWh traded costs 480, which ALPHA and BETA fund 600 to 400. GENCO is no supplier.
  - name: Suppliers are compensated at the day's reference price
    ref: T1.16.1, T4.3C, T4.11
    variations:
      - versions: P415
        expect:
          SCRP: 80
          QCV: 6
          money_imbalance: 0
          statements:
            - [party, supplier_compensation_cashflow, virtual_lead_party_compensation_cashflow, direct_compensation_cashflow]
            - [ALPHA, 360, -288, 0]  # 7.5 x 0.6 x 80
            - [BETA, 120, -192, 0]
            - [GENCO, 0, 0, 0]
            - [VTP, 0, 0, 0]
            - [VLP, 0, 0, 0]
      - versions: P444 onward  # The lead parties now pay for the 4 and the 3 that were accepted.
        expect:
          QCV: 6
          money_imbalance: 0
          statements:
            - [party, supplier_compensation_cashflow, virtual_lead_party_compensation_cashflow, direct_compensation_cashflow]
            - [ALPHA, 600, -288, 0]
            - [BETA, 440, -192, 0]
            - [VTP, 0, 0, -320]
            - [VLP, 0, 0, -240]

  # TRADES still has -12 + 2 = -10, but its proportions are now 6 and 2 out of 10.
  - name: What comes from a lead party's own assets is passed to no supplier
    ref: T1.3.10, T4.2A.1, T4.3B.3
    inputs:
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [TRADES, 12], [BALANCES, 27]]
      asset_volumes: {bm_unit: TRADES, asset_metered_volume: 2, asset_delivered_volume: 2}
    variations:
      - versions: P444
        expect: {unit_periods: [{bm_unit: TRADES, metered_volume: -12}, {bm_unit: A, supplier_delivered_volume: 6}]}
        note: predate asset volumes
      - versions: P483
        expect:
          unit_periods:
            - [bm_unit, metered_volume, supplier_delivered_volume, compensation_volume, direct_compensation_volume]
            - [TRADES, -10, 0, 4.8, 3.2]
            - [A, -660, 6, 0, 0]
            - [B, -440, 5, 0, 0]
          account_periods: [{party_id: VTP, deviation_volume: 6.06}]
          money_imbalance: 0

  # Generation is 1000 and demand 1100: the offtaking multiplier is 1 - 0.55 x 100 / 1100.
  - name: A settlement report is the whole market, even with negative losses
    ref: extent, T2.3
    versions: P415 onward
    whole_market: false
    inputs:
      metered_volumes: {bm_unit: GEN, metered_volume: 1000}
      settled_volumes: {settled_volume: 9, settled_cost: 1200, settled_rr_volume: 0}
    expect:
      whole_market: true
      money_imbalance: 0
      unit_periods: [{bm_unit: A, transmission_loss_multiplier: 0.95}]

  - name: A day with no reference price of its own takes the one shipped for its quarter
    ref: T1.16.1
    versions: P415 onward
    date: 2026-02-17
    inputs: {compensation_prices: null}
    expect: {SCRP: 87.21}
