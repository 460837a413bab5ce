id: P78
title: NIV tagging, a main price, and a reverse price from the market index
status: in_force
start: 2003-03-11
extends: P12

parameters:
  LIQUIDITY_THRESHOLD:
    value: 25
    unit: MWh
    ref: T1.5.2
    unconfirmed: the liquidity threshold is taken to have been 25 MWh from the start

steps:
  pricing:
    - id: actions
      use: list_system_actions
      ref: T-1 1
      with: {leave_out: [demand_control, replacement_reserve, secondary_units]}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3, with: {itemised_rules: false}}
    - {id: net_adjustments, use: net_adjustments_by_class, ref: Q6.3}
    - {id: rank, use: rank_actions, ref: T-1 3}
    - {id: cadl, use: unprice_short_acceptances, ref: "T3.8A, T3.9A"}
    - {id: so_flags, use: ignore_so_flags}
    - {id: de_minimis, use: tag_de_minimis, ref: "T4.4.2A, T-1 1A", with: {threshold: $DMAT, adjustments: false}}
    - {id: arbitrage, use: tag_arbitrage, ref: "T4.4.3, T-1 2", with: {adjustments: false}}
    - {id: imbalance, use: net_imbalance_volume, ref: T4.4.4A}
    - {id: niv, use: tag_niv, ref: "T4.4.4, T-1 3", with: {first: [unpriced_acceptances, system_adjustments]}}
    - {id: market, use: market_price, ref: T4.4.4B, with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}}
    - {id: loss_weights, use: apply_loss_multipliers, ref: "T4.4.5, T4.4.6"}
    - {id: average, use: average_prices, ref: "T4.4.5, T4.4.6"}
    - {id: adjusters, use: price_adjusters, ref: Q6.3}
    - {id: main_price, use: main_price, ref: "T4.4.5, T4.4.6"}
    - {id: prices, use: main_and_reverse_prices, ref: "T4.4.5, T4.4.6, T4.4.6A"}
    - {id: contingency, use: contingency_price, ref: T1.6, unconfirmed: the contingency price follows the 2017 text}

  reporting:
    - id: priced_volumes
      use: report_priced_volumes
      ref: T3.9A, T4.4.2B, T4.4.2C, T4.4.7, T4.4.8, T4.4.9, T4.4.10
    - {id: tagged_adjustments, use: report_tagged_adjustments, ref: T-1 3}
