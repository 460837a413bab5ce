id: P18A
title: Short acceptances are unpriced
status: in_force
start: 2001-09-25
extends: P10

parameters:
  CADL: {value: 15, unit: minutes, ref: T3.1B.1}  # Continuous Acceptance Duration Limit
  RELATED_PERIODS: {value: 8, unit: periods, ref: T3.1A.1}

steps:
  pricing:
    - id: actions
      use: list_system_actions
      ref: T-1 1
      with: {leave_out: [demand_control, replacement_reserve, secondary_units]}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3, with: {itemised_rules: false}}
    - {id: net_adjustments, use: net_adjustments_by_class, ref: Q6.3, with: {energy_only: true}}
    - {id: rank, use: rank_actions, ref: T-1 2}
    - {id: cadl, use: unprice_short_acceptances, ref: "T3.8A, T3.9A"}
    - {id: so_flags, use: ignore_so_flags}
    - {id: de_minimis, use: tag_de_minimis, ref: T-1 1A, with: {threshold: $DMAT, adjustments: false}}
    - {id: arbitrage, use: tag_arbitrage, ref: "T4.4.3, T-1 2", with: {adjustments: false}}
    - {id: trade, use: tag_trades, ref: "T4.4.4, T-1 3", with: {reserve_level: $BRL}}
    - {id: loss_weights, use: apply_loss_multipliers, ref: "T4.4.5, T4.4.6"}
    - {id: average, use: average_prices, ref: "T4.4.5, T4.4.6"}
    - {id: adjusters, use: price_adjusters, ref: Q6.3.5, with: {applies: $ADJUSTERS_APPLY}}
    - id: prices
      use: price_each_side
      ref: T4.4.5, T4.4.6
      unconfirmed: no text of T4.4 before P78 is at hand, so its formulas are reconstructed
    - {id: default_prices, use: default_prices, ref: "T4.4.5, T4.4.6"}
    - {id: defaults, use: blend_default_prices, ref: "T4.4.5, T4.4.6"}
    - {id: contingency, use: contingency_price, ref: T1.6, unconfirmed: the contingency price follows the 2017 text}

amend:
  - insert:
      id: duration
      use: flag_short_acceptances
      ref: T3.1A, T3.1B
      with: {limit: $CADL, related_periods: $RELATED_PERIODS}
    after: order
  - replace: priced_volumes
    by:
      id: priced_volumes
      use: report_priced_volumes
      ref: T3.9A, T4.4.2A, T4.4.2B, T4.4.7, T4.4.8, T4.4.9, T4.4.10
