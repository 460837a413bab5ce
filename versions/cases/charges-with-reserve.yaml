# A market in which all seven Trading Charges arise, with Replacement Reserve from a Secondary BM Unit.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P344, P344-enacted, P415, P483
  settings: {IIP: 2}
  tolerance: 0.005
  inputs:
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, transmission_loss_factor, trading_unit, base_trading_unit_flag, gsp_group_id, interconnector_id, error_administrator_flag]
      - [GEN, GENCO, T, P, -0.01, null, false, null, null, false]
      - [COAL, POWERCO, T, P, 0.005, STATION, false, null, null, false]
      - [WORKS, POWERCO, T, P, 0.005, STATION, false, null, null, false]
      - [ALPHA, ALPHA, G, C, 0.012, BASE_A, true, _A, null, false]
      - [BETA, BETA, G, C, 0.012, BASE_A, true, _A, null, false]
      - [USER, TRADER, I, P, 0, null, false, null, LINK, false]
      - [ERROR-P, ADMIN, I, P, 0, null, false, null, LINK, true]
      - [ERROR-C, ADMIN, I, C, 0, null, false, null, LINK, true]
      - [FLEX, FLEXCO, V, C, 0.012, null, false, _A, null, false]
    physical_notifications:
      [[bm_unit, levels], [GEN, 200], [COAL, 150], [WORKS, -4], [ALPHA, -270], [BETA, -180], [USER, 100], [FLEX, -60]]
    bid_offer_data:
      - [bm_unit, pair_id, levels, bid, offer]
      - [GEN, 1, 60, 55, 60]
      - [GEN, 2, 40, 90, 100]
      - [COAL, -1, -150, 20, 45]
      - [FLEX, 1, 60, 140, 150]
    acceptances:
      - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
      - [GEN, 101, -10, {0: 200, 6: 290, 24: 290, 30: 200}, false]  # 26 at 60 and 10 at 100
      - [COAL, 201, -8, {0: 150, 5: 90, 25: 90, 30: 150}, false]  # -25 at 20
      - [FLEX, 301, -30, {0: -60, 2: -12, 14: -12, 18: -60}, true]  # 12
    rr_activations: {bm_unit: FLEX, activated_quantity: 48, activation_price: 130}
    rr_need_met: {need_met: 32, activation_price: 130}
    market_index: 800@55
    net_adjustments: {buy_price_price_adjustment: 1.5, sell_price_price_adjustment: 0}
    metered_volumes: [[bm_unit, metered_volume], [GEN, 122], [COAL, 56], [WORKS, -3], [USER, 50]]
    demand_volumes: [[bm_unit, demand_volume], [ALPHA, 130], [BETA, 90], [FLEX, 21]]
    interconnector_volumes: {interconnector_id: LINK, interconnector_metered_volume: 48}
    service_volumes: {bm_unit: COAL, applicable_balancing_services_volume: 2}
    secondary_deliveries:
      [[secondary_bm_unit, supplier_bm_unit, delivered_volume], [FLEX, ALPHA, 5], [FLEX, BETA, 2.5]]
    contracts:
      - [party_id, account, contract_volume]
      - [GENCO, P, 70]
      - [POWERCO, P, 62]
      - [TRADER, P, 49]
      - [NETSO, C, 4]
      - [ALPHA, C, -105]
      - [BETA, C, -80]
    reallocations:
      [[bm_unit, subsidiary_party_id, percentage, fixed_volume], [GEN, ALPHA, 30, 0], [COAL, BETA, 0, 10]]

cases:
  - name: A Secondary BM Unit has minus its demand, and the Base Trading Unit's loss multiplier
    ref: T2.3.3, T4.2A
    tolerance: 0.00000005
    expect:  # 3 MWh is lost: 1 + 1.65 / 220
      metered_units: [{bm_unit: FLEX, metered_volume: -21, transmission_loss_multiplier: 1.0075}]

  # The activation is 48 / 4 = 12 MWh. The standard product ramps up from five minutes before the
  # period, so only 11 of it falls inside, against a schedule of 12.
  - name: Reserve is paid at the activation price, and the deviation from the standard shape at BEDP
    ref: T3.1.4, T3.1.5, T3.9.5, T3.11A, T3.11B, T3.17, T3.18, T3.19, T3.20, T3.21, T3.22, T3.23, T3.24, T3.25
    settings: {BEDP: 5}
    expect:
      unit_periods: [{bm_unit: FLEX, rr_offer_volume: 12, deemed_offer_volume: 11, offer_deviation: 1}]
      statements: [{party: FLEXCO, rr_cashflow: 1560, rr_instruction_deviation_cashflow: 5}]
      TCRR: 1565

  - name: The Code's own deviation price is zero
    ref: T3.23.1
    expect: {statements: [{party: FLEXCO, rr_instruction_deviation_cashflow: 0}]}

  - name: Only the draft pays reserve as bid
    ref: T3.11A.2
    inputs:
      rr_activations: {bm_unit: FLEX, activated_quantity: 48, activation_price: 130, pay_as_bid_price: 140}
    variations:
      - {versions: P344, expect: {unit_periods: [{bm_unit: FLEX, rr_cashflow: 1680}]}}
      - {versions: P344-enacted onward, expect: {unit_periods: [{bm_unit: FLEX, rr_cashflow: 1560}]}}

  # FLEX should have taken 30 - 12 = 18, and took 21. The 9 that it delivered are shared 5 to 2.5.
  - name: What a Secondary BM Unit delivers passes to the suppliers
    ref: T4.3B, T4.8.17
    expect:
      system_buy_price: 61.5  # Tagging leaves 23 at 60.
      unit_periods:
        - {bm_unit: FLEX, secondary_non_delivered_volume: 3, non_delivery_charge: 207.04}  # 3 x 68.5 x 1.0075
        - {bm_unit: ALPHA, balancing_services_volume: 6}
        - {bm_unit: BETA, balancing_services_volume: 3}

  - name: The enacted text cashes out virtual accounts and balances, and the draft does neither
    ref: T4.5.1, T4.6.4, T4.7, T4.10.1
    settings: {BEDP: 5}
    variations:
      - versions: P344
        expect:
          money_imbalance: 1565  # TCRR
          account_periods:  # -21 x 1.0075
            - {party_id: FLEXCO, account: V, credited_energy_volume: -21.1575, energy_imbalance_cashflow: 0}
      - versions: P344-enacted onward
        expect:
          money_imbalance: 0
          account_periods:
            - [party_id, account, imbalance_volume]
            - [GENCO, P, -10.53711]  # 86 x 0.9877429 - 25.483 - 70
            - [POWERCO, P, 4.18146]  # 76 x 1.0027429 - 10.027 - 62
            - [ALPHA, C, -32.02]  # -136 x 1.0075 + 105
            - [BETA, C, -13.6975]  # -93 x 1.0075 + 80
            - [FLEXCO, V, -3.0225]  # -3 x 1.0075
          TQEI: -20.58566
          TCEI: 1266.02  # 20.58566 x 61.5
          CSO: 2838.47  # 2027.25 + 1565 - 753.78
          TRC: 1322.02  # 56 + 1266.02
