id: P194
title: Price only the dearest part of the net imbalance
status: approved  # P205 changed PAR before it took effect.
extends: P172

parameters:
  PAR: {value: 100, unit: MWh, ref: T1.8.1}  # Price Average Reference Volume
  RELATED_PERIODS: 3  # Confirmed from here on, by the text that P212 quotes.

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
    - {id: emergency, use: unprice_emergency_acceptances, ref: T3.8A.1(b)}
    - {id: de_minimis, use: tag_de_minimis, ref: "T4.4.2A, T-1 1A", with: {threshold: $DMAT, adjustments: false}}
    - {id: arbitrage, use: tag_arbitrage, ref: "T4.4.3, T-1 2", with: {adjustments: false}}
    - {id: imbalance, use: net_imbalance_volume, ref: T4.4.4A}
    - {id: niv, use: tag_niv, ref: "T4.4.4, T-1 3", with: {first: [unpriced_acceptances, system_adjustments]}}
    - {id: market, use: market_price, ref: T4.4.4B, with: {liquidity_threshold: $LIQUIDITY_THRESHOLD}}
    - {id: par, use: tag_par, ref: "T4.4.4C, T-1 4", with: {volume: $PAR}}
    - {id: loss_weights, use: apply_loss_multipliers, ref: "T4.4.5, T4.4.6"}
    - {id: average, use: average_prices, ref: "T4.4.5, T4.4.6"}
    - {id: adjusters, use: price_adjusters, ref: Q6.3}
    - {id: main_price, use: main_price, ref: "T4.4.5, T4.4.6"}
    - {id: prices, use: main_and_reverse_prices, ref: "T4.4.5, T4.4.6, T4.4.6A"}
    - {id: contingency, use: contingency_price, ref: T1.6, unconfirmed: the contingency price follows the 2017 text}
