# What one party's Trading Charges assume without the whole market, and the note that says so.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P354  # The rules in force on the day.
  party: ALPHA
  inputs:
    units: {bm_unit: A, lead_party_id: ALPHA, bm_unit_type: G, production_or_consumption_flag: C}
    demand_volumes: {bm_unit: A, demand_volume: 600}
    contracts: {party_id: ALPHA, account: C, contract_volume: -600}
    loss_multipliers: {bm_unit: A, transmission_loss_multiplier: 1.01}
    stack: [OTHERS 10@100]
    market_index: 500@50
  no_note: [  # Each case has only those of these notes that it asks for.
    base-trading-unit-side-unknown, guessed-pc-status, implausible-loss-multiplier,
    loss-multiplier-from-readings, missing-contracts, no-readings-all-day, part-of-market,
    party-rows-assumed-complete, party-without-contracts, reallocated-unit-unregistered,
    reallocated-unit-without-reading, secondary-unit-without-reading, system-operator-unnamed,
    unit-without-reading, unknown-settlement-loss-multiplier]

cases:
  - name: A party's multiplier is its own, or its zone's, or 1
    ref: T2.1.1, T2.3
    inputs:
      units:
        {bm_unit: A, lead_party_id: ALPHA, bm_unit_type: G, production_or_consumption_flag: C, gsp_group_id: _B, base_trading_unit_flag: true}
      loss_multipliers: null
      zonal_loss_multipliers: [[zone, delivering, off_taking], [1, 0.97, 1.03], [2, 0.98, 1.02]]
    variations:
      - expect: {unit_periods: [{bm_unit: A, transmission_loss_multiplier: 1.02}]}
        note: base-trading-unit-side-unknown
      - inputs: {trading_unit_volumes: {trading_unit: _B, trading_unit_volume: 5}}
        expect: {unit_periods: [{bm_unit: A, transmission_loss_multiplier: 0.98}]}
      - inputs: {trading_unit_volumes: {trading_unit: _B, trading_unit_volume: 0}}
        expect: {unit_periods: [{bm_unit: A, transmission_loss_multiplier: 1.02}]}
      - inputs:  # A Sole Trading Unit's side is that of its own reading.
          units: {bm_unit: A, lead_party_id: ALPHA, bm_unit_type: S, production_or_consumption_flag: C, gsp_group_id: _B}
          demand_volumes: {bm_unit: A, demand_volume: -600}
        expect: {unit_periods: [{bm_unit: A, transmission_loss_multiplier: 0.98}]}
      - inputs: {zonal_loss_multipliers: null}
        expect: {unit_periods: [{bm_unit: A, transmission_loss_multiplier: 1}]}
        note: unknown-settlement-loss-multiplier

  - name: A missing reading leaves blank what depends on it
    ref: T1.4.7, T4.5.1, T4.6
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, ALPHA, G, C]
        - [GEN, GENCO, T, P]
    variations:
      - inputs: {reallocations: {bm_unit: GEN, subsidiary_party_id: ALPHA, percentage: 25}}
        expect: {account_periods: {exactly: [[account, imbalance_volume], [C, -6], [P, null]]}}
        note: [reallocated-unit-without-reading, unknown-settlement-loss-multiplier]
      - inputs:  # A fixed volume needs no reading.
          reallocations: {bm_unit: GEN, subsidiary_party_id: ALPHA, percentage: 0, fixed_volume: 10}
          loss_multipliers: [[bm_unit, transmission_loss_multiplier], [A, 1.01], [GEN, 0.99]]
        expect: {account_periods: {exactly: [[account, imbalance_volume], [C, -6], [P, 9.9]]}}
      - inputs: {reallocations: {bm_unit: UNKNOWN, subsidiary_party_id: ALPHA, percentage: 25}}
        expect: {account_periods: {exactly: [[account, imbalance_volume], [C, null], [P, null]]}}
        note: reallocated-unit-unregistered
      - inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
            - [A, ALPHA, G, C]
            - [EMPTY, ALPHA, G, C]
            - [GEN, ALPHA, T, P]
          loss_multipliers: [[bm_unit, transmission_loss_multiplier], [A, 1.01], [GEN, 0.99]]
        expect: {account_periods: {exactly: [[account, imbalance_volume], [C, -6], [P, null]]}}
        note: [unit-without-reading, no-readings-all-day]

  - name: A party that leads no unit is settled on its contracts
    ref: T4.6.3, T4.7.1
    party: TRADER
    inputs:
      demand_volumes: null
      contracts: [[party_id, account, contract_volume], [TRADER, P, 10], [TRADER, C, -0.5]]
    expect: {statements: {exactly: [{party: TRADER, energy_imbalance_cashflow: -950}]}}  # 9.5 short

  - name: A party is paid for its own units only, at the multiplier that was settled
    ref: T3.10
    inputs:
      stack: [OTHERS 10@100, A 10@80 tlm=1.05]
      physical_notifications: {bm_unit: A, levels: -1220}
    expect: {pair_cashflows: {exactly: [{bm_unit: A, cashflow: 808}]}}  # 10 x 80 x 1.01

  - name: The settled totals hold only under the rules in force
    ref: T4.9.1, T4.10.1
    no_note: settled-figures-reused
    inputs:
      system_totals:
        residual_denominator: 60600
        total_residual_cashflow: 5000
        total_operator_cashflow: 700
        total_imbalance_volume: -200
        total_long_volume: 100
    variations:
      - expect: {TRC: 5000, CSO: 700}
      - {settings: {PAR: 2}, expect: {TRC: 20000, CSO: null}}  # 200 x 100
      - {settings: {IIP: 2}, expect: {TRC: 5000}, note: settled-figures-reused}
      - versions: P285  # 300 short at 100, less 100 long at 50.
        expect: {TRC: 25000}
        note: settled-figures-reused

  - name: A guessed P/C Status matters only with two prices
    ref: T4.7.1
    inputs:
      units:
        {bm_unit: A, lead_party_id: ALPHA, bm_unit_type: G, production_or_consumption_flag: C, guessed_status_flag: true}
      contracts: {party_id: ALPHA, account: C, contract_volume: -606.5}
    variations:  # It is 0.5 long.
      - expect: {imbalance_by_account: [{energy_imbalance_cashflow: -50}]}
      - versions: P285
        expect: {imbalance_by_account: [{energy_imbalance_cashflow: -25}]}
        note: guessed-pc-status

  - name: An interconnector's administrator needs the users' readings, or its own
    ref: T4.1, T2.3.2
    party: ADMIN
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, interconnector_id, error_administrator_flag]
        - [USER, TRADER, I, P, LINK, false]
        - [ERROR-P, ADMIN, I, P, LINK, true]
        - [ERROR-C, ADMIN, I, C, LINK, true]
      interconnector_volumes: {interconnector_id: LINK, interconnector_metered_volume: 45}
      contracts: {party_id: ADMIN, account: P, contract_volume: 0}
      demand_volumes: null
      loss_multipliers: null
    variations:
      - inputs: {metered_volumes: {bm_unit: USER, metered_volume: 44.5}}
        expect:
          unit_periods: [[bm_unit, metered_volume, transmission_loss_multiplier], [ERROR-P, 0.5, 1], [ERROR-C, 0, 1]]
      - inputs: {metered_volumes: {bm_unit: ERROR-P, metered_volume: 3}}
        expect: {unit_periods: [[bm_unit, metered_volume], [ERROR-P, 3], [ERROR-C, null]]}
        note: unit-without-reading

  - name: Without the Secondary BM Unit's reading, a supplier takes the delivered volume as given
    ref: T4.3B.4, T4.3B.5
    no_note: [missing-secondary-deliveries, secondary-unit-without-reading]
    variations:
      - inputs: {secondary_deliveries: {secondary_bm_unit: V__FLEX, supplier_bm_unit: A, delivered_volume: 5}}
        expect: {unit_periods: [{bm_unit: A, balancing_services_volume: 5}]}
        note: secondary-unit-without-reading
      - expect: {unit_periods: [{bm_unit: A, balancing_services_volume: 0}]}
        note: missing-secondary-deliveries
      - inputs: {supplier_volumes: {bm_unit: A, supplier_delivered_volume: 5}}
        expect: {unit_periods: [{bm_unit: A, balancing_services_volume: 5}]}

  - name: A gas emergency total says when it may be incomplete
    ref: T3.9.2A, T3.12A
    versions: P467
    no_note: [missing-gas-emergency-flags, incomplete-gas-emergency-total]
    variations:
      - inputs: {stack: [G -1@-50 gas_emergency tlm=1, H 10@60]}
        expect: {TNGSB: {exactly: [{bm_unit: G, TNGSB: 50}]}}
        note: incomplete-gas-emergency-total
      - inputs: {stack: G -1@-50}
        expect: {TNGSB: []}
        note: missing-gas-emergency-flags

  - name: A gas emergency total is complete when the whole day's bids are known
    ref: T3.12A
    versions: P467
    inputs:
      stack: [G -1@-50 gas_emergency tlm=1, {period: 1 to 48, id: H, acceptance_id: 9, volume: 10, original_price: 60}]
    expect: {TNGSB: {exactly: [{bm_unit: G, TNGSB: 50}]}}
    no_note: incomplete-gas-emergency-total

  - name: Another party's Supplier BM Unit with no reading is unknown, and not meterless
    ref: T1.4.7, T4.5.1
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, ALPHA, G, C]
        - [B, BETA, G, C]
      reallocations: {bm_unit: B, subsidiary_party_id: ALPHA, percentage: 25}
      loss_multipliers: [[bm_unit, transmission_loss_multiplier], [A, 1.01], [B, 1.01]]
    expect: {account_periods: [{party_id: ALPHA, imbalance_volume: null}]}
    note: reallocated-unit-without-reading
