id: P344
title: Replacement Reserve and Secondary BM Units, as drafted; 2019's CADL and DMAT
status: draft
extends: P305

parameters:
  DMAT:
    ref: T1.8.1
    values:
      - {from: 2001-05-11, value: 1}
      - {from: 2019-04-01, value: 0.1}  # Set by the Panel.
  CADL:
    ref: T1.9.1
    values:
      - {from: 2001-09-25, value: 15}
      - {from: 2019-04-01, value: 10}  # Set by the Panel.
  BEDP: {value: 0, unit: £/MWh, ref: "T3.23.1, T3.23.2"}  # Balancing Energy Deviation Price
  # A draft follows the text, not Elexon's practice.
  FLAGGED_ORDER: ranked
  REPORT_BEFORE_PAR: false
  SPARE_STOR: true

steps:
  pricing:
    - {id: actions, use: list_system_actions, ref: T-1 1.2}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3}
    - {id: scarcity, use: reserve_scarcity_price, ref: T3.13, with: {value_of_lost_load: $VoLL}}
    - {id: stor, use: price_stor_actions, ref: T3.14, with: {value_of_lost_load: $VoLL}}
    - {id: demand_control_price, use: price_demand_control, ref: T-1 1.2(e), with: {price: $VoLL}}
    - {id: sbr, use: price_sbr_actions, ref: T3.16, with: {price: $VoLL, applies: $SBR_APPLIES}}
    - {id: rank, use: rank_actions, ref: T-1 2}
    - {id: cadl, use: flag_cadl, ref: T-1 3, with: {spare_stor: $SPARE_STOR}}
    - {id: so_flags, use: flag_system_operator, ref: T-1 4, with: {spare_stor: $SPARE_STOR}}
    - {id: emergency, use: flag_emergency, ref: T-1 5, with: {spare_stor: $SPARE_STOR}}
    - {id: de_minimis, use: tag_de_minimis, ref: T-1 6, with: {threshold: $DMAT, spare_stor: $SPARE_STOR}}
    - {id: arbitrage, use: tag_arbitrage, ref: "T-1 7, T-1 13"}
    - {id: classify, use: classify, ref: T-1 8}
    - {id: imbalance, use: net_imbalance_volume, ref: T-1 14.1}
    - {id: niv, use: tag_niv, ref: "T-1 9, T-1 14.2", with: {flagged: $FLAGGED_ORDER}}
    - {id: market, use: market_price, ref: T4.3A, with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}}
    - {id: replacement, use: apply_replacement_price, ref: "T-1 10, T-1 15", with: {volume: $RPAR}}
    - {id: par, use: tag_par, ref: "T-1 11, T-1 16", with: {volume: $PAR}}
    - {id: loss_weights, use: apply_loss_multipliers, ref: "T4.4.2, T4.4.3"}
    - {id: average, use: average_prices, ref: "T4.4.1, T4.4.2, T4.4.3"}
    - {id: adjusters, use: price_adjusters, ref: Q6.3}
    - {id: main_price, use: main_price, ref: "T4.4.2, T4.4.3"}
    - {id: prices, use: single_price, ref: "T4.4.2, T4.4.3, T4.4.3A, T4.4.4"}
    - {id: contingency, use: contingency_price, ref: T1.7}

amend:
  # Replacement Reserve
  - set: order
    with: {replacement_reserve: true}
  - insert: {id: rr_overlap, use: drop_levels_overtaken_by_rr, ref: T3.4.2A, with: {test: absolute_level}}
    after: levels
  - replace: later_inputs
    by:
      id: rr_actions
      use: add_rr_actions
      ref: T-1 1.2
      unconfirmed: the draft gives RR actions no price, so the enacted prices are used
  - replace: rr_cashflows
    by:
      id: rr_cashflows
      use: rr_cashflows
      ref: T3.9.5, T3.11A, T3.17, T3.18, T3.19, T3.20, T3.21
      with: {pay_as_bid: true}
  - insert: {id: rr_deviations, use: rr_deviation_cashflows, ref: "T3.22, T3.23, T3.24", with: {deviation_price: $BEDP}}
    after: rr_cashflows
  - replace: totals  # This step and the next are unchanged, but now rest on T3.25 too.
    by: {id: totals, use: system_totals, ref: "T3.12.1, T3.25.1, T4.3.7, T4.6.5, T4.7.2, T4.8.14"}
  - replace: statements
    by:
      id: statements
      use: daily_statements
      ref: T3.12.2, T3.25.2, T3.25.3, T4.3.8, T4.7.3, T4.8.15, T4.9.2, T4.10.4, T5.3.3, T5.3.4
  # Secondary BM Units
  - replace: metered
    by: {id: metered, use: meter_units, ref: "T1.4.7, T4.2, T4.2A", with: {secondary_units: true}}
  - set: pair_cashflows
    with: {secondary_units: true}
  - insert: {id: secondary, use: pass_secondary_deliveries, ref: T4.3B}
    after: services
