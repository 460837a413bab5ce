id: P217
title: Ranked sets, flagging, classification and the replacement price
status: rejected  # Its alternative, P217A, was adopted.
extends: P205

parameters:
  DMAT: {value: 1, ref: T1.8.1}
  CADL: {value: 15, ref: T1.9.1}
  RELATED_PERIODS: {value: 3, ref: T-1 12.1}
  PAR: {value: 100, ref: T1.10.1}
  RPAR: {value: 100, unit: MWh, ref: T1.11.1}  # Replacement Price Average Reference Volume
  # Two points on which Elexon's practice has differed from the text. These values are the text's.
  FLAGGED_ORDER: {value: ranked, ref: T-1 14.2}  # In NIV tagging: by own price, or `pooled`
  REPORT_BEFORE_PAR: {value: false, ref: T-1 17}  # For repriced and originally priced volumes

steps:
  pricing:
    - id: actions
      use: list_system_actions
      ref: T-1 1.2
      with: {leave_out: [demand_control, replacement_reserve, secondary_units]}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3}
    - {id: rank, use: rank_actions, ref: T-1 2}
    - {id: cadl, use: flag_cadl, ref: T-1 3}
    - {id: so_flags, use: flag_system_operator, ref: T-1 4}
    - {id: emergency, use: flag_emergency, ref: T-1 5}
    - {id: de_minimis, use: tag_de_minimis, ref: T-1 6, with: {threshold: $DMAT}}
    - {id: arbitrage, use: tag_arbitrage, ref: "T-1 7, T-1 13"}
    - {id: classify, use: classify, ref: T-1 8}
    - {id: imbalance, use: net_imbalance_volume, ref: T-1 14.1}
    - {id: niv, use: tag_niv, ref: "T-1 9, T-1 14.2", with: {flagged: $FLAGGED_ORDER}}
    - {id: market, use: market_price, ref: T4.3A, with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}}
    - {id: replacement, use: apply_replacement_price, ref: "T-1 10, T-1 15", with: {volume: $RPAR}}
    - {id: par, use: tag_par, ref: "T-1 11, T-1 16", with: {volume: $PAR}}
    - {id: loss_weights, use: apply_loss_multipliers, ref: "T4.4.2, T4.4.3"}
    - {id: average, use: average_prices, ref: "T4.4.2, T4.4.3"}
    - {id: adjusters, use: price_adjusters, ref: Q6.3}
    - {id: main_price, use: main_price, ref: "T4.4.2, T4.4.3"}
    - {id: prices, use: main_and_reverse_prices, ref: "T4.4.2, T4.4.3, T4.4.4"}
    - {id: contingency, use: contingency_price, ref: T1.7, unconfirmed: the contingency price follows the 2017 text}

  reporting:
    - {id: tagged_volumes, use: report_tagged_volumes, ref: T-1 17, with: {before_par: $REPORT_BEFORE_PAR}}

amend:
  - replace: duration
    by:
      id: duration
      use: flag_short_acceptances
      ref: T-1 12
      with: {limit: $CADL, related_periods: $RELATED_PERIODS}
