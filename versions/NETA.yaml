# No text from before P78 is at hand. Paragraph numbers follow the earliest texts that are.
# In those texts T1.7 is DMAT. The contingency price, which comes just before DMAT in later texts
# and is T1.7 there, is therefore cited as T1.6.
id: NETA
title: Two prices, each the average of its own side
status: in_force
start: 2001-03-27

parameters:
  BRL:  # Balancing Reserve Level
    unit: MWh
    ref: T-1 3
    values:
      - {from: 2001-03-27, value: 180}
      - {from: 2002-09-24, value: 5}
  ADJUSTERS_APPLY:
    ref: Q6.3.5
    values:
      - {from: 2001-03-27, value: false}
      - {from: 2001-04-05, value: true}
  ALPHA: {value: 0.45, ref: T2.2.1}  # The share of losses that delivering Trading Units bear
  IIP: {value: 0, unit: £/MWh, ref: T4.3.5}  # Information Imbalance Price
  PERIOD_MINUTES: {value: 30, unit: minutes}  # The engine reads this itself: 30, 15, 10 or 5

steps:
  volumes:
    - {id: raw_periods, use: find_raw_periods, ref: T1.3.2}
    - {id: order, use: order_acceptances, ref: "T3.1, T3.4.1"}
    - {id: levels, use: acceptance_levels, ref: "T3.2, T3.4"}
    - {id: accepted, use: accepted_volumes, ref: "T3.3, T3.4A, T3.4B, T3.5, T3.6, T3.7, T3.8, T3.9"}
    - {id: accepted_actions, use: list_accepted_actions, ref: T-1 1}
    - {id: adjustment_actions, use: add_adjustment_actions, ref: Q6.3}
    - {id: later_inputs, use: leave_out_inputs, with: {kinds: [demand_control, replacement_reserve]}}

  losses:
    - {id: extent, use: judge_extent}
    - {id: metered, use: meter_units, ref: "T1.4.7, T4.2"}
    - {id: interconnector_error, use: allocate_interconnector_error, ref: "T1.4.6, T4.1"}
    - {id: losses, use: calculate_loss_multipliers, ref: "T2.1, T2.2, T2.3", with: {alpha: $ALPHA}}
    - {id: known_losses, use: collect_loss_multipliers, ref: T2.3}

  pricing:
    - id: actions
      use: list_system_actions
      ref: T-1 1
      with: {leave_out: [demand_control, replacement_reserve, secondary_units]}
    - {id: netted_adjustments, use: add_netted_adjustments, ref: Q6.3, with: {itemised_rules: false}}
    - {id: net_adjustments, use: net_adjustments_by_class, ref: Q6.3, with: {energy_only: true}}
    - {id: rank, use: rank_actions, ref: T-1 2}
    - {id: so_flags, use: ignore_so_flags}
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

  reporting:
    - {id: priced_volumes, use: report_priced_volumes, ref: "T4.4.7, T4.4.8, T4.4.9, T4.4.10"}

  charges:
    - {id: pair_cashflows, use: bid_offer_cashflows, ref: T3.10}
    - {id: unit_cashflows, use: bm_unit_cashflows, ref: T3.11}
    - {id: rr_cashflows, use: without_replacement_reserve}
    - {id: period_fpn, use: period_fpn, ref: T4.3.1}
    - id: services
      use: balancing_services_volumes
      ref: T4.3.2
      unconfirmed: Trading Charges before P305 follow the 2017 text, less what later modifications added
    - {id: information, use: information_imbalance, ref: T4.3, with: {price: $IIP}}
    - {id: non_delivery, use: non_delivery, ref: T4.8}
    - {id: accounts, use: assign_accounts, ref: T4.5.1}
    - {id: credited_energy, use: credited_energy, ref: T4.5}
    - {id: imbalances, use: account_imbalances, ref: T4.6}
    - {id: imbalance_cashflows, use: imbalance_cashflows, ref: "T4.6.4, T4.7"}
    - {id: totals, use: system_totals, ref: "T3.12.1, T4.3.7, T4.6.5, T4.7.2, T4.8.14"}
    - {id: system_operator, use: system_operator_cashflow, ref: T4.9}
    - {id: residual, use: residual_cashflow, ref: T4.10.1}
    - {id: given_totals, use: take_given_totals, ref: "T4.9.1, T4.10.1"}
    - {id: residual_shares, use: share_residual_cashflow, ref: T4.10}
    - {id: parties, use: party_charges, ref: T1.2}
    - id: statements
      use: daily_statements
      ref: T3.12.2, T4.3.8, T4.7.3, T4.8.15, T4.9.2, T4.10.4, T5.3.3, T5.3.4
