id: P344-enacted
title: Replacement Reserve and Secondary BM Units, as enacted, with P350's loss factors
status: in_force
start: 2019-02-28
extends: P344

parameters:  # Elexon's practice, as before the draft.
  FLAGGED_ORDER:
    values:
      - {from: 2009-11-05, value: pooled}
      - {from: 2024-01-31, value: mixed}  # The settlement system took over the calculation.
      - {from: 2024-02-01, value: ranked}
  REPORT_BEFORE_PAR: true
  SPARE_STOR: false

amend:
  # Where the enacted text differs from the draft.
  - set: rr_overlap
    with: {test: between_levels}
  - replace: rr_actions
    by: {id: rr_actions, use: add_rr_actions, ref: T-1 1.2}
  - set: losses  # P350's factors, which the draft predates.
    with: {loss_factors: true}
  - replace: rr_cashflows
    by:
      id: rr_cashflows
      use: rr_cashflows
      ref: T3.1.4, T3.1.5, T3.9.5, T3.11A, T3.11B, T3.17, T3.18, T3.19, T3.20, T3.21
      with: {pay_as_bid: false}
  - set: credited_energy
    with: {primary_units_only: true}
  - set: imbalance_cashflows
    with: {virtual_accounts: true}
  - set: residual
    with: {subtract_rr: true}
