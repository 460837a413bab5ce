id: P305
title: A single, more marginal price, with scarcity pricing and demand control
status: in_force
start: 2015-11-05
extends: P285

parameters:
  PAR:
    values:
      - {from: 2015-11-05, value: 50, ref: T1.10.1}
      - {from: 2018-11-01, value: 1, ref: T1.10.2}
  RPAR: 1
  VoLL:  # Value of Lost Load
    unit: £/MWh
    values:
      - {from: 2015-11-05, value: 3000, ref: T1.12.1}
      - {from: 2018-11-01, value: 6000, ref: T1.12.2}
  SBR_APPLIES:  # P323 brought Supplemental Balancing Reserve in, and P367 took it out.
    ref: T3.16
    values:
      - {from: 2015-11-05, value: true}
      - {from: 2019-06-27, value: false}
  SPARE_STOR:  # Elexon's practice. The text spares STOR actions from flagging and de minimis.
    value: false
    ref: T-1 1.2(a)

amend:
  - insert: {id: demand_control, use: add_demand_control_actions, ref: "T3.15, T-1 12.5, T-1 12.6", with: {limit: $CADL}}
    after: adjustment_actions
  - set: later_inputs
    with: {kinds: [replacement_reserve]}
  - set: actions
    with: {leave_out: [replacement_reserve, secondary_units]}
  - insert: {id: scarcity, use: reserve_scarcity_price, ref: T3.13, with: {value_of_lost_load: $VoLL}}
    before: rank
  - insert: {id: stor, use: price_stor_actions, ref: T3.14, with: {value_of_lost_load: $VoLL}}
    before: rank
  - insert: {id: demand_control_price, use: price_demand_control, ref: T-1 1.2(e), with: {price: $VoLL}}
    before: rank
  - insert: {id: sbr, use: price_sbr_actions, ref: T3.16, with: {price: $VoLL, applies: $SBR_APPLIES}}
    before: rank
  - {set: cadl, with: {spare_stor: $SPARE_STOR}}
  - {set: so_flags, with: {spare_stor: $SPARE_STOR}}
  - {set: emergency, with: {spare_stor: $SPARE_STOR}}
  - {set: de_minimis, with: {spare_stor: $SPARE_STOR}}
  - replace: prices
    by: {id: prices, use: single_price, ref: "T4.4.2, T4.4.3, T4.4.3A, T4.4.4"}
  - replace: contingency
    by: {id: contingency, use: contingency_price, ref: T1.7}
  - replace: services
    by: {id: services, use: balancing_services_volumes, ref: T4.3.2, with: {demand_control: true}}
