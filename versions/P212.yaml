id: P212
title: The market price plus or minus 5%, with no tagging
status: rejected
extends: P205

parameters:
  PHI: {value: 0.05, ref: "T4.4.5(a), T4.4.6(a)"}

steps:
  pricing:
    - id: actions
      use: list_system_actions
      ref: T4.4.4A
      with: {leave_out: [demand_control, replacement_reserve, secondary_units]}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3, with: {itemised_rules: false}}
    - {id: rank, use: rank_actions, ref: T4.4.4A}
    - {id: imbalance, use: net_imbalance_volume, ref: T4.4.4A}
    - {id: market, use: market_price, ref: T4.4.4B, with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}}
    - id: look_back
      use: look_back_for_market_price
      ref: T4.4.6A
      with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}
    - {id: prices, use: market_price_with_premium, ref: "T4.4.5, T4.4.6, T4.4.6AA", with: {premium: $PHI}}
    - {id: contingency, use: contingency_price, ref: T1.6, unconfirmed: the contingency price follows the 2017 text}

  reporting: []

amend:
  - {remove: duration, ref: "T3.1A, T3.1B"}
  - replace: accepted_actions  # Only to cite another paragraph: the text deletes Annex T-1.
    by: {id: accepted_actions, use: list_accepted_actions, ref: T4.4.4A}
