# The cookbook's recipes that add, cut or total actions, and the steps that they use.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@70}

variants:
  - id: half-of-flagged
    extends: P483
    amend:
      - insert: {id: halve, use: resize_actions, with: {where: so_flag, volume: volume / 2}}
        after: rank

no_difference:
  - changes: ["marginal_in_demand_control: in formula, NIV > 0 to NIV >= 0"]
    reason: With a NIV of zero, no action is left and the main price is not used.
  - changes: ["unit_cash_out: in formula, unit_imbalance > 0 to unit_imbalance >= 0"]
    reason: A volume of zero is worth nothing at either price.

cases:
  # A can add 40 MW at 40 and B 100 MW at 60. B can shed 20 MW at 35, and A 100 MW at 30.
  - name: The price is that of the cheapest available volume that meets the imbalance
    ref: available, set_aside_real_actions, list_available, unconstrained_schedule
    versions: P211-idea
    inputs:
      physical_notifications: [[bm_unit, levels], [A, 100], [B, 0]]
      bid_offer_data:
        - [bm_unit, pair_id, levels, bid, offer]
        - [A, 1, 100, 38, 40]
        - [A, -1, -200, 30, 32]
        - [B, 1, 100, 55, 60]
        - [B, -1, -100, 35, 37]
      export_limits: [[bm_unit, levels], [A, 140], [B, 100]]
      import_limits: [[bm_unit, levels], [A, 0], [B, -20]]
    variations:
      - inputs: {stack: [B 40@10]}
        expect: {net_imbalance_volume: 40, system_buy_price: 50}  # (20 x 40 + 20 x 60) / 40
        no_note: missing-limits
      - inputs: {stack: [A -40@-50]}
        expect: {system_sell_price: 31.25}  # (10 x 35 + 30 x 30) / 40
      - inputs: {stack: [B 40@10], export_limits: null}
        expect: {system_buy_price: 40}
        note: missing-limits
      - inputs: {stack: [B 40@10], bid_offer_data: null}
        expect: {system_buy_price: null}
        note: no-submitted-pairs

  # The limits are 40 MW apart at first, and meet at minute 15: a triangle of 40 x 15 / 2 / 60.
  - name: Nothing is available once the export limit has fallen below the import limit
    ref: available
    versions: P211-idea
    inputs:
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data: {bm_unit: A, pair_id: -1, levels: -200, bid: 30, offer: 32}
      export_limits: {bm_unit: A, levels: {0: 20, 30: -60}}
      import_limits: {bm_unit: A, levels: -20}
    expect: {available_volumes: {exactly: [{pair_id: -1, submitted_volume: -100, volume: -5}]}}

  # 20 MWh is lost, so the delivering units' multiplier is 1 - 9 / 1000. B sets the price, 80.
  - name: Unflagged actions are paid the imbalance price, and flagged ones their own
    ref: pay_the_price
    versions: pay-as-clear
    inputs:
      stack: [A 10@50, B 10@80, C 5@300 so, D -5@20]
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, GENCO, T, P]
        - [B, GENCO, T, P]
        - [C, GENCO, T, P]
        - [D, GENCO, T, P]
        - [LOAD, SUPPLY, T, C]
      metered_volumes: [[bm_unit, metered_volume], [A, 10], [B, 10], [C, 5], [D, 975], [LOAD, -980]]
      physical_notifications: [[bm_unit, levels], [A, 0], [B, 0], [C, 0], [D, 1960]]
    expect:
      money_imbalance: 0
      unit_periods:
        - [bm_unit, bm_unit_cashflow]
        - [A, 792.8]  # 10 x 80 x 0.991
        - [B, 792.8]
        - [C, 1486.5]  # 5 x 300 x 0.991
        - [D, -396.4]

  # The prices are 100 and 70, and the multiplier is 0.991. A is 0.5 over, and B 10 under.
  # GENCO is 991 - 980 = 11 long, of which the units account for -9.5 x 0.991 = -9.4145.
  # SUPPLY is 11 short. The residual is 1100 - 1429.015 + 956.315, and each party has half.
  - name: Each unit is cashed out at its own price, and the account for the rest
    ref: own_imbalance, unit_cash_out, rest_of_account
    versions: cash-out-by-unit
    inputs:
      stack: 10@100 adjustment
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag]
        - [A, GENCO, T, P]
        - [B, GENCO, T, P]
        - [LOAD, SUPPLY, E, C]
      metered_volumes: [[bm_unit, metered_volume], [A, 520.5], [B, 479.5], [LOAD, -980]]
      physical_notifications: [[bm_unit, levels], [A, 1040], [B, 979]]
      contracts: [[party_id, account, contract_volume], [GENCO, P, 980], [SUPPLY, C, -980]]
    variations:
      - expect:
          money_imbalance: 0
          TRC: 627.3
          unit_periods:
            - [bm_unit, unit_imbalance_cashflow]
            - [A, 34.685]  # 0.5 x 0.991 x 70
            - [B, -991]
            - [LOAD, 0]
          party_periods:
            - [party, unit_imbalance_cashflow, energy_imbalance_cashflow, residual_settlement_cashflow, net]
            - [GENCO, -956.315, 1429.015, 313.65, 786.35]  # 20.4145 x 70
            - [SUPPLY, 0, -1100, 313.65, -786.35]
      - inputs: {physical_notifications: [[bm_unit, levels], [A, 1040], [B, 960]]}
        expect: {unit_periods: [{bm_unit: B, unit_imbalance_cashflow: -49.55}]}  # 0.5 x 0.991 x 100

  - name: Reserve from the sheet joins the imbalance, and can set the price
    ref: add_reserve
    versions: P371-idea
    inputs: {fast_reserve: {party: PEAKER, utilised_volume: 20, utilisation_price: 150}}
    variations:
      - {inputs: {stack: [30@60]}, expect: {net_imbalance_volume: 50, system_buy_price: 150}}
      - {inputs: {stack: [30@60, -25@10]}, expect: {net_imbalance_volume: 25, system_buy_price: 60}}
      - {inputs: {stack: [-5@10]}, expect: {net_imbalance_volume: 15, system_buy_price: 150}}

  - name: The buy price is marginal only in a short period with a demand control instruction
    ref: marginal_in_demand_control
    versions: P135-idea
    inputs:
      stack: [90@80, 10@200, 5@900 cadl]
      net_adjustments: {buy_price_price_adjustment: 4, sell_price_price_adjustment: 0}
      demand_control: {demand_control_id: DC1, time_from: 20, time_to: 90, volume: 100}
    variations:
      - expect: {system_buy_price: 204}
      - inputs: {demand_control: null}
        expect: {system_buy_price: 96}  # (90 x 80 + 10 x 200) / 100 + 4
      - inputs: {stack: [-90@30, -10@10]}
        expect: {system_sell_price: 28}
      - inputs: {stack: [-4@30, 3.5@80]}
        expect: {system_sell_price: 30}
      - inputs: {stack: [2@80, 2@200, -1.5@100, -1.5@10]}  # Half a MWh is left at each price.
        expect: {system_buy_price: 204}
      - inputs: {stack: [90@80, 10@200, 5@null adjustment]}
        expect: {system_buy_price: 204}
        no_note: aggregate-skips-nulls

  # Periods 1 and 2 add up to more than the threshold, and no later two do. 04:00 is period 9.
  - name: The cap holds from the period after the threshold is passed until 04:00
    ref: trip, reset, administer
    versions: cumulative-price-cap
    settings: {WINDOW: 2, THRESHOLD: 200}
    inputs:
      stack:
        - {date: 2021-02-28, period: 1 to 48, id: A, acceptance_id: 1, volume: 10, original_price: 100}
        - {period: 1, id: A, acceptance_id: 1, volume: 10, original_price: 100}
        - {period: 2, id: A, acceptance_id: 1, volume: 10, original_price: 101}
        - {period: 3 to 4, id: A, acceptance_id: 1, volume: 10, original_price: 60}
        - {period: 5 to 7, id: A, acceptance_id: 1, volume: 10, original_price: 95}
        - {period: 8 to 9, id: A, acceptance_id: 1, volume: 10, original_price: 90}
        - {period: 10, id: A, acceptance_id: 1, volume: 10, original_price: 80}
    variations:
      - {period: 2, expect: {system_buy_price: 101}}
      - {period: 4, expect: {system_buy_price: 60}}
      - {period: 8, expect: {system_buy_price: 75, system_sell_price: 75}}
      - {period: 9, expect: {system_buy_price: 90, system_sell_price: 90}}
      # Periods 7 and 8 trip a lower threshold at 04:00 itself, which holds for the new day.
      - {period: 10, settings: {WINDOW: 2, THRESHOLD: 184}, expect: {system_buy_price: 75}}

  # The inputs begin at midnight, so no earlier 04:00 is among them.
  - name: The cap holds before the first 04:00 of a run
    ref: trip, reset, administer
    versions: cumulative-price-cap
    settings: {WINDOW: 2, THRESHOLD: 200}
    inputs:
      stack:
        - {period: 1 to 3, id: A, acceptance_id: 1, volume: 10, original_price: 101}
    variations:
      - {period: 2, expect: {system_buy_price: 101}}
      - {period: 3, expect: {system_buy_price: 75}}

  - name: A listed unit's offers rise to the sheet's price
    ref: lift_restricted_offers
    versions: P470-idea
    inputs: {restricted_units: {bm_unit: A, unrestricted_price: 150}}
    variations:
      - {inputs: {stack: [A 10@50, B 10@90]}, expect: {system_buy_price: 150}}
      - {inputs: {stack: [A 10@200, B 10@90]}, expect: {system_buy_price: 200}}
      - {inputs: {stack: [A -10@20]}, expect: {system_sell_price: 20}}

  # TRADES was expected to take 20 and took 10, with no acceptance. All 10 came off ALPHA's unit.
  - name: The trading party pays the supplier, and other suppliers pay nothing
    ref: trader_pays, nothing_mutualised
    versions: P510-idea
    inputs:
      stack: 10@100 adjustment
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, base_trading_unit_flag, gsp_group_id, trading_secondary_flag]
        - [GEN, GENCO, T, P, false, null, false]
        - [A, ALPHA, G, C, true, _A, false]
        - [B, BETA, G, C, true, _A, false]
        - [TRADES, VTP, V, C, false, _A, true]
      metered_volumes: {bm_unit: GEN, metered_volume: 1000}
      demand_volumes: [[bm_unit, demand_volume], [A, 600], [B, 400], [TRADES, 10]]
      expected_volumes: {bm_unit: TRADES, settlement_expected_volume: -20}
      wholesale_activity: {bm_unit: TRADES, wholesale_activity_flag: true}
      secondary_deliveries: {secondary_bm_unit: TRADES, supplier_bm_unit: A, delivered_volume: 10}
      compensation_prices: {effective_from: 2021-01-01, compensation_reference_price: 80}
    expect:
      money_imbalance: 0
      party_periods:
        - [party, supplier_compensation_cashflow, direct_compensation_cashflow, virtual_lead_party_compensation_cashflow]
        - [ALPHA, 800, 0, 0]
        - [BETA, 0, 0, 0]
        - [VTP, 0, -800, 0]

  - name: A resized action counts in the imbalance at its new volume
    ref: halve
    versions: half-of-flagged
    inputs: {stack: [30@60, -40@10 so]}
    expect: {net_imbalance_volume: 10, system_buy_price: 60}
