# Metered volumes and transmission losses. 225 MWh is delivered and 220 taken, so 5 is lost.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs:
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, transmission_loss_factor, trading_unit, interconnector_id, error_administrator_flag]
      - [NORTH, GENCO, T, P, 0.01, null, null, false]
      - [SOUTH, GENCO, T, P, -0.02, STATION, null, false]
      - [WORKS, GENCO, T, P, -0.02, STATION, null, false]
      - [HOMES, SUPPLY, G, C, 0, null, null, false]
      - [EMPTY, SUPPLY, G, C, 0, null, null, false]
      - [USER, TRADER, I, P, 0, null, LINK, false]
      - [ERROR-P, ADMIN, I, P, 0, null, LINK, true]
      - [ERROR-C, ADMIN, I, C, 0, null, LINK, true]
    metered_volumes: [[bm_unit, metered_volume], [NORTH, 100], [SOUTH, 78], [WORKS, -3], [USER, 50]]
    demand_volumes: {bm_unit: HOMES, demand_volume: 215}
    interconnector_volumes: {interconnector_id: LINK, interconnector_metered_volume: 45}

cases:
  - name: Demand is negative, a unit with no meters has zero, and the administrator takes the error
    ref: T1.4.7, T4.1, T4.2
    versions: NETA onward
    expect:  # 45 - 50 is negative, so it goes to the Consumption unit.
      metered_units: [[bm_unit, metered_volume], [HOMES, -215], [EMPTY, 0], [ERROR-P, 0], [ERROR-C, -5]]

  - name: The users of a suspended interconnector have zero
    ref: T1.4.6, T4.1.2
    versions: NETA onward
    inputs:
      interconnector_volumes: {interconnector_id: LINK, interconnector_metered_volume: 45, suspended_flag: true}
    expect: {metered_units: [[bm_unit, metered_volume], [USER, 0], [ERROR-P, 45], [ERROR-C, 0]]}

  # WORKS imports, but its Trading Unit delivers. Deliverers bear 2.25 MWh, and offtakers 2.75.
  - name: Delivering Trading Units bear 45% of losses, and offtaking ones the rest
    ref: T2.1, T2.2, T2.3
    tolerance: 0.00000005
    variations:
      - versions: NETA to P217A  # 1 - 2.25 / 225 and 1 + 2.75 / 220
        expect:
          metered_units:
            [[bm_unit, transmission_loss_multiplier], [NORTH, 0.99], [WORKS, 0.99], [USER, 0.99], [HOMES, 1.0125]]
      - versions: P278 to P344  # The interconnector bears none: 1 - 2.25 / 175 and 1 + 2.75 / 215
        expect:
          metered_units:
            [[bm_unit, transmission_loss_multiplier], [NORTH, 0.9871429], [WORKS, 0.9871429], [USER, 1], [HOMES, 1.0127907]]
      - versions: P350, P344-enacted onward  # The offset is -(2.25 + 1 - 1.5) / 175 = -0.01.
        expect:
          metered_units:
            [[bm_unit, transmission_loss_multiplier], [NORTH, 1], [WORKS, 0.97], [USER, 1], [HOMES, 1.0127907]]

  - name: Interconnectors share the residual cashflow until P285
    ref: T4.10.2
    inputs: {stack: [], market_index: 500@70}
    variations:
      - versions: NETA, P217A  # 173.25 and 49.5 of 445.5
        expect: {account_periods: [[party_id, residual_proportion], [GENCO, 0.38889], [TRADER, 0.11111]]}
      - versions: P278  # 172.75 and 50 of 445.5
        expect: {account_periods: [[party_id, residual_proportion], [GENCO, 0.38777], [TRADER, 0.11223]]}
      - versions: P285, P483  # 172.75 of 390.5
        expect: {account_periods: [[party_id, residual_proportion], [GENCO, 0.44238], [TRADER, 0]]}
