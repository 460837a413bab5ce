# What a market with Secondary BM Units assumes when an input is missing, and the note that says so.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P444
  whole_market: false  # The engine has to see for itself that this is the whole market.
  inputs:  # 20 MWh is lost, so the offtaking units' multiplier is 1 + 11 / 1100 = 1.01.
    units:
      - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, trading_unit, transmission_loss_factor, trading_secondary_flag]
      - [GEN, GENCO, T, P, false, null, STATION, 0, false]
      - [A, ALPHA, G, C, true, _A, null, 0, false]
      - [B, BETA, G, C, true, _A, null, 0, false]
      - [TRADES, VTP, V, C, false, _A, null, null, true]
      - [BALANCES, VLP, V, C, false, _A, null, null, false]
    parties: {party_id: NETSO, role: system_operator}
    metered_volumes: {bm_unit: GEN, metered_volume: 1120}
    demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [TRADES, 10], [BALANCES, 27]]
    physical_notifications: [[bm_unit, levels], [TRADES, -44], [BALANCES, -60]]
    stack: [TRADES 4@150, BALANCES 5@120]
    expected_volumes: {bm_unit: TRADES, settlement_expected_volume: -20}
    wholesale_activity: {bm_unit: TRADES, wholesale_activity_flag: true}
    secondary_deliveries:
      [[secondary_bm_unit, supplier_bm_unit, delivered_volume], [TRADES, A, 6], [TRADES, B, 2], [BALANCES, B, 3]]
    gross_demand: [[bm_unit, gross_demand_volume, non_final_demand_volume], [A, 700, 100], [B, 400, 0]]
    compensation_prices: {effective_from: 2021-01-01, compensation_reference_price: 80}
    contracts: [[party_id, account, contract_volume], [GENCO, P, 1114], [ALPHA, C, -670], [BETA, C, -450], [VTP, C, 6]]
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
  - name: A complete market needs none of these assumptions
    ref: T1.2, extent
    versions: P415, P483
    expect: {whole_market: true}

  - name: A stack is checked against a settlement report's totals
    ref: T3.10
    variations:  # 4 + 5 MWh, which cost 600 + 600.
      - inputs: {settled_volumes: {settled_volume: 9.001, settled_cost: 1200.28, settled_rr_volume: 0}}
      - inputs: {settled_volumes: {settled_volume: 9.01, settled_cost: 1200, settled_rr_volume: 0}}
        note: stack-differs-from-report
      - inputs: {settled_volumes: {settled_volume: 9, settled_cost: 1200.5, settled_rr_volume: 0.5}}
        note: [stack-differs-from-report, rr-in-report-unread]

  - name: With no gross demand, suppliers fund compensation by their net import
    ref: T4.11.1, T4.11.2
    variations:
      - inputs: {gross_demand: null}
        expect:
          unit_periods: [[bm_unit, final_demand], [A, 660], [B, 440], [GEN, 0], [TRADES, 0]]
          account_periods: [[party_id, compensation_proportion], [ALPHA, 0.6], [BETA, 0.4]]
        note: missing-gross-demand
      - inputs:  # Final demand is never negative.
          gross_demand: [[bm_unit, gross_demand_volume, non_final_demand_volume], [A, 1, 0], [B, 400, 450]]
        expect: {account_periods: [[party_id, compensation_proportion], [ALPHA, 1], [BETA, 0]]}
      - inputs: {gross_demand: {bm_unit: A, gross_demand_volume: 0}}
        expect: {money_imbalance: 480}  # 6 x 80 is paid out, and funded by nobody.
        note: no-final-demand

  - name: With no reference price, compensation is blank where there is any
    ref: T1.16.1, T4.11
    inputs: {compensation_prices: null}
    expect:
      statements:
        - [party, supplier_compensation_cashflow, virtual_lead_party_compensation_cashflow, direct_compensation_cashflow]
        - [ALPHA, null, null, 0]
        - [VLP, 0, 0, null]
        - [GENCO, 0, 0, 0]
    note: missing-compensation-price

  - name: A trading unit's missing inputs have defaults
    ref: T4.3AA
    variations:
      - inputs: {expected_volumes: null}  # -10 against an FPN of -22.
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 12}]}
        note: missing-expected-volume
      - inputs: {wholesale_activity: null, stack: BALANCES 5@120}
        expect: {unit_periods: [[bm_unit, deviation_volume], [TRADES, 10], [BALANCES, 0]]}
        note: missing-wholesale-activity
      - inputs:
          wholesale_activity: null
          stack: BALANCES 5@120
          secondary_deliveries: [[secondary_bm_unit, supplier_bm_unit, delivered_volume], [TRADES, A, 0], [BALANCES, B, 3]]
        expect: {unit_periods: [{bm_unit: TRADES, deviation_volume: 0}]}
        note: missing-wholesale-activity
      - inputs:
          units:
            - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, trading_unit, transmission_loss_factor]
            - [GEN, GENCO, T, P, false, null, STATION, 0]
            - [A, ALPHA, G, C, true, _A, null, 0]
            - [B, BETA, G, C, true, _A, null, 0]
            - [TRADES, VTP, V, C, false, _A, null, null]
            - [BALANCES, VLP, V, C, false, _A, null, null]
          expected_volumes: [[bm_unit, settlement_expected_volume], [TRADES, -20], [BALANCES, -30]]
        expect: {unit_periods: [[bm_unit, deviation_volume], [TRADES, 10], [BALANCES, 0]]}
        note: trading-status-unknown

  - name: A delivery with no supplier is passed to no one
    ref: T4.3B.4, T4.3C.3
    inputs:
      secondary_deliveries: [[secondary_bm_unit, supplier_bm_unit, delivered_volume], [TRADES, A, 6], [TRADES, B, 2]]
    expect:
      unit_periods: [[bm_unit, supplier_delivered_volume, direct_compensation_volume], [B, 2.5, 0], [BALANCES, 0, 0]]
    note: delivery-without-supplier

  # TRADES passes on 10, of which 6 was traded, and BALANCES passes on 3.
  - name: Supplier volumes can stand in for deliveries, and a rounding gap is absorbed
    ref: T4.3B.5, T4.3C
    inputs: {secondary_deliveries: null}
    note: settled-figures-reused  # These rules are later than the day.
    variations:
      - inputs: {supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.5], [B, 5.5]]}
        expect:
          unit_periods: [[bm_unit, compensation_volume, direct_compensation_volume], [TRADES, 6, 4], [BALANCES, 0, 3]]
      - inputs: {supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.5052], [B, 5.5]]}
        expect: {QCV: 6.0024}  # 6 x 13.0052 / 13
      - inputs: {supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.507], [B, 5.5]]}
        expect: {QCV: 6, money_imbalance: 0.56}  # 0.007 x 80
        note: [settled-figures-reused, supplier-volumes-disagree]
      - inputs:  # Half of what TRADES passes on is taken to reach suppliers.
          supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 2.5], [B, 5.5]]
          supplier_shares: {bm_unit: TRADES, supplier_share: 0.5, estimate_flag: true}
        expect: {QCV: 3}
        note: [settled-figures-reused, estimated-supplier-share]
      - inputs:  # The suppliers have all 13, so the share is not needed.
          supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.5], [B, 5.5]]
          supplier_shares: {bm_unit: TRADES, supplier_share: 0.5}
        expect: {QCV: 6}
      - versions: P415  # Only the traded part is compensated, and the supplier volumes do not give it.
        inputs: {supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 13], [B, 0]]}
        expect: {unit_periods: [[bm_unit, supplier_compensation_volume], [A, null], [B, 0]]}
        note: traded-volume-unknown
        no_note: supplier-volumes-disagree

  - name: A metered volume already includes the asset volume, and a demand volume does not
    ref: T4.2A.1
    versions: P483
    inputs:
      metered_volumes: [[bm_unit, metered_volume], [GEN, 1120], [TRADES, -10]]
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [BALANCES, 28]]
      asset_volumes: [[bm_unit, asset_metered_volume, asset_delivered_volume], [TRADES, 1, 0], [BALANCES, 1, 0]]
    expect: {unit_periods: [[bm_unit, metered_volume], [TRADES, -10], [BALANCES, -27]]}
    note: asset-volume-in-reading

  - name: A Secondary BM Unit goes to a Virtual Balancing Account unless its party trades
    ref: T4.6.2
    variations:
      - inputs: {parties: [[party_id, role], [NETSO, system_operator], [VTP, virtual_lead]]}
        expect: {unit_periods: [[bm_unit, account], [TRADES, V], [BALANCES, V], [A, C]]}
      - inputs: {parties: [[party_id, role], [NETSO, system_operator], [VLP, trading]]}
        expect: {unit_periods: [[bm_unit, account], [TRADES, C], [BALANCES, C]]}

  - name: A gap of exactly the rounding is absorbed
    ref: T4.3C
    inputs:
      secondary_deliveries: null
      supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.506], [B, 5.5]]
    expect: {QCV: 6.002769}  # 6 x 13.006 / 13
    note: settled-figures-reused

  # The total is within rounding of all 13, but only a share below 1 explains the 0.004 that is missing.
  - name: A share that rounding cannot explain is used
    ref: T4.3C.2
    inputs:
      secondary_deliveries: null
      supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.496], [B, 5.5]]
    note: settled-figures-reused
    variations:
      - inputs: {supplier_shares: {bm_unit: TRADES, supplier_share: 0.9996, estimate_flag: false}}
        expect: {QCV: 5.9976}  # 6 x 0.9996
      - inputs: {supplier_shares: {bm_unit: TRADES, supplier_share: 0.9999, estimate_flag: false}}
        expect: {QCV: 5.998154}  # 6 x 12.996 / 13

  - name: An asset volume of zero leaves a metered volume in no doubt
    ref: T4.2A.1
    versions: P483
    inputs:
      metered_volumes: [[bm_unit, metered_volume], [GEN, 1120], [TRADES, -10]]
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 440], [BALANCES, 27]]
      asset_volumes: {bm_unit: TRADES, asset_metered_volume: 0, asset_delivered_volume: 0}

  - name: Rules before P344 pay a Secondary BM Unit nothing
    ref: T3.10
    versions: P305
    expect:
      pair_cashflows: []
      unit_periods: [{bm_unit: A, secondary_non_delivered_volume: 0}]
    note: [rules-predate-input, no-physical-notifications]

  # Rounding in five units could make a gap of 5 x 0.0015, but is unlikely to pass 2 x √5 x 0.0015 =
  # 0.0067. So the gap of 0.007 falls on the direct volumes of 4 and 3, and not on the traded 6.
  - name: A gap that rounding is unlikely to make falls on direct compensation alone
    ref: T4.3C
    inputs:
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, trading_unit, transmission_loss_factor, trading_secondary_flag]
        - [GEN, GENCO, T, P, false, null, STATION, 0, null]
        - [A, ALPHA, G, C, true, _A, null, 0, null]
        - [B, BETA, G, C, true, _A, null, 0, null]
        - [C, BETA, G, C, true, _A, null, 0, null]
        - [TRADES, VTP, V, C, false, _A, null, null, true]
        - [BALANCES, VLP, V, C, false, _A, null, null, false]
      demand_volumes: [[bm_unit, demand_volume], [A, 660], [B, 340], [C, 100], [TRADES, 10], [BALANCES, 27]]
      secondary_deliveries: null
      supplier_volumes: [[bm_unit, supplier_delivered_volume], [A, 7.507], [B, 4.5], [C, 1]]
    expect:
      unit_periods:
        - [bm_unit, trading_secondary_flag, compensation_volume, direct_compensation_volume]
        - [TRADES, true, 6, 4.004]
        - [BALANCES, false, 0, 3.003]
        - [A, false, 0, 0]
    note: [settled-figures-reused, estimated-supplier-share]
