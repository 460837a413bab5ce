# What the whole market's Trading Charges assume when an input is missing, and the note that says so.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P444
  whole_market: false  # The engine has to see for itself that this is the whole market.
  inputs:  # 20 MWh is lost, so the multipliers are 1 - 9 / 1120 and 1 + 11 / 1100.
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, trading_unit, transmission_loss_factor]
      - [GEN, GENCO, T, P, STATION, 0]
      - [A, ALPHA, G, C, null, 0]
    parties: {party_id: NETSO, role: system_operator}
    metered_volumes: {bm_unit: GEN, metered_volume: 1120}
    demand_volumes: {bm_unit: A, demand_volume: 1100}
    physical_notifications: {bm_unit: GEN, levels: 2240}
    stack: []
    contracts: [[party_id, account, contract_volume], [GENCO, P, 1111], [ALPHA, C, -1111]]
    market_index: 500@50
    contingency_periods: {contingency_start: 2021-03-01, panel_price: 100}
  expect: {money_imbalance: 0}
  no_note: [  # Each case has only those of these notes that it asks for.
    asset-volume-in-reading, base-trading-unit-side-unknown, compensation-share-unknown,
    delivery-without-supplier, estimated-supplier-share, guessed-pc-status, high-losses,
    implausible-loss-multiplier, missing-compensation-price, missing-contracts,
    missing-expected-volume, missing-gross-demand, missing-loss-factors,
    missing-physical-notification, missing-secondary-deliveries, missing-trading-units,
    missing-wholesale-activity, no-final-demand, no-physical-notifications, no-readings-all-day,
    out-of-date-loss-factors, out-of-date-register, part-of-market, party-rows-assumed-complete,
    party-without-contracts, reallocated-unit-without-reading, residual-unknown,
    rr-activation-without-schedule, rr-in-report-unread, rr-schedule-without-activation,
    rules-predate-input, secondary-unit-without-reading, settled-figures-reused,
    stack-differs-from-report, supplier-volumes-disagree, system-operator-unnamed,
    traded-volume-unknown, trading-status-unknown, unit-without-reading]

cases:
  - name: A plain market is settled with what it lacks noted
    ref: T2.2, T2.3, T4.3.1, T4.6
    variations:
      - {versions: "NETA, P344, P483", expect: {TRC: 0}}
      - {party: ALPHA, expect: {TRC: 0}}  # Naming a party does not make it part of a market.
      - {inputs: {parties: null}, note: system-operator-unnamed}
      - {inputs: {physical_notifications: null}, note: no-physical-notifications}
      - inputs: {physical_notifications: null, notified_volumes: {bm_unit: GEN, period_fpn: 1120}}
        expect: {unit_periods: [{bm_unit: GEN, information_imbalance_volume: 0, information_imbalance_charge: 0}]}
      - inputs: {physical_notifications: [{bm_unit: GEN, levels: 2240}, {bm_unit: A, levels: -2, period: 20}]}
        expect: {unit_periods: [{bm_unit: A, period_fpn: -1}]}
        note: missing-physical-notification
      - inputs: {contracts: null}
        expect: {account_periods: [{party_id: GENCO, imbalance_volume: 1111}]}
        note: missing-contracts
      - inputs: {demand_volumes: {bm_unit: A, demand_volume: 1075}}  # 4% is lost.
        note: high-losses
      - inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
            - [GEN, GENCO, T, P]
            - [A, ALPHA, G, C]
            - [EMPTY, ALPHA, G, C]
        note: [missing-trading-units, missing-loss-factors, no-readings-all-day]
      - inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, trading_unit, transmission_loss_factor, effective_from]
            - [GEN, GENCO, T, P, STATION, 0.01, 2021-02-28]
            - [A, ALPHA, G, C, null, 0, 2021-03-01]
        note: out-of-date-loss-factors
      - inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, trading_unit, transmission_loss_factor, effective_from]
            - [GEN, GENCO, T, P, STATION, 0.01, 2021-03-01]
            - [A, ALPHA, G, C, null, 0, 2020-01-01]
      - whole_market: true  # 1 - 0.45 x 420 / 1120
        inputs: {demand_volumes: {bm_unit: A, demand_volume: 700}}
        expect: {unit_periods: [{bm_unit: GEN, transmission_loss_multiplier: 0.83125}]}
        note: [high-losses, implausible-loss-multiplier]
      - inputs: {reallocations: {bm_unit: GEN, subsidiary_party_id: ALPHA, percentage: 100}}
        expect: {account_periods: [[party_id, account, credited_energy_volume], [GENCO, P, 0], [ALPHA, P, 1111]]}
      - inputs: {reallocations: {bm_unit: A, subsidiary_party_id: GENCO, percentage: 1}}
        expect: {account_periods: [{party_id: GENCO, account: C, credited_energy_volume: -11.11}]}

  - name: Contracts that do not cancel make the inputs part of a market
    ref: extent, T4.6, T4.10
    inputs:
      contracts: {party_id: GENCO, account: P, contract_volume: 1100}
    expect:
      money_imbalance: null
      whole_market: false
      account_periods: [[party_id, imbalance_volume], [GENCO, 11], [ALPHA, null]]
    note: [
      part-of-market, party-rows-assumed-complete, party-without-contracts, residual-unknown,
      loss-multiplier-from-readings, compensation-share-unknown]

  # GEN makes 1120 against an FPN of 1120, and its multiplier is 1111 / 1120. BEDP is 150.
  - name: A reserve schedule and its activation are each missed when the other is there
    ref: T3.22, T3.23, T4.8.17, T4.8.18, T4.8.20, T4.8.21
    settings: {BEDP: 150}
    inputs:
      bid_offer_data: [[bm_unit, pair_id, levels, bid, offer], [GEN, 1, 50, 55, 60], [GEN, -1, -50, 30, 35]]
    variations:
      - inputs: {rr_activations: {bm_unit: GEN, activated_quantity: -48, activation_price: 10}}
        expect:  # 0 - (-11) at 150
          unit_periods: [{bm_unit: GEN, rr_cashflow: -120, bid_deviation: 11, rr_instruction_deviation_cashflow: 1650}]
        note: rr-activation-without-schedule
      - inputs:
          acceptances: {bm_unit: GEN, acceptance_number: 1, acceptance_time: -30, levels: 2241, rr_schedule_flag: true}
        expect:  # All of the 0.5 is a deviation, and is not delivered: 0.5 x (150 - 100) x 1111 / 1120
          unit_periods: [{bm_unit: GEN, offer_deviation: 0.5, non_delivery_charge: 24.799107}]
        note: rr-schedule-without-activation
      - settings: {BEDP: 20}
        inputs:
          acceptances: {bm_unit: GEN, acceptance_number: 1, acceptance_time: -30, levels: 2239, rr_schedule_flag: true}
          rr_activations: {bm_unit: GEN, time_from: 45, activated_quantity: -48, activation_price: 10}
        expect:  # -0.5 x (20 - 100) x 1111 / 1120
          unit_periods: [{bm_unit: GEN, bid_deviation: -0.5, non_delivery_charge: 39.678571}]
      - inputs:
          acceptances: {bm_unit: GEN, acceptance_number: 1, acceptance_time: -30, levels: 2241, rr_schedule_flag: true}
          rr_activations: {bm_unit: GEN, time_from: -30, activated_quantity: 48, activation_price: 130}
        expect: {unit_periods: [{bm_unit: GEN, rr_cashflow: 0, offer_deviation: 0.5}]}

  - name: With two prices, non-delivery is charged against each side's own price
    ref: T4.8.11, T4.8.12
    versions: P285
    inputs:
      physical_notifications: [[bm_unit, levels], [GEN, 2240], [A, -2200]]
      stack: [GEN 0.5@100, GEN 0.5@100, A -0.5@10, OTHER 9@80 energy_adjustment]
      contingency_periods: null
    expect:  # Neither unit moves. GEN's multiplier is 0.991964, and the sell price 50.
      system_buy_price: 81.985524  # De minimis takes A's bid: (99.1964 + 720) / 9.991964
      unit_periods:
        - [bm_unit, offer_volume, bid_volume, non_delivery_charge]
        - [GEN, 1, 0, 17.869717]  # 1 x 18.014476 x 0.991964
        - [A, 0, -0.5, 20.2]  # -0.5 x -40 x 1.01

  - name: A report of no actions agrees with a stack that has no bid, offer or adjustment
    ref: T3.10
    inputs:
      stack: 10@6000 demand_control
      settled_volumes: {settled_volume: 0, settled_cost: 0, settled_rr_volume: 0}

  - name: A reallocation a hair short of a kWh is still rounded towards zero
    ref: T4.5.1
    inputs:
      demand_volumes: {bm_unit: A, demand_volume: 1120}  # With no losses, each multiplier is 1.
      reallocations: {bm_unit: GEN, subsidiary_party_id: ALPHA, percentage: 0, fixed_volume: 9.999999996}
    expect: {account_periods: [{party_id: ALPHA, account: P, credited_energy_volume: 9.999}]}

  - name: A supplier volume of zero agrees with a market that has no Secondary BM Unit
    ref: T4.3B.5, T4.3C
    inputs: {supplier_volumes: {bm_unit: A, supplier_delivered_volume: 0}}
    expect: {QCV: 0}
    note: settled-figures-reused
