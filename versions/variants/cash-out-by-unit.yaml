# An example to copy. It extends P217A, since netting matters only under two prices.
id: cash-out-by-unit
title: Each transmission-connected unit is cashed out alone for straying from its expected volume
extends: P217A

amend:
  - insert: {id: own_imbalance, use: compute,
      with: {per: unit, name: unit_imbalance, formula: "IF(bm_unit_type = 'T', (QM - QME) * TLM, 0)"}}
    after: information
  - insert:
      id: unit_cash_out
      use: add_charge
      with: {name: unit_imbalance_cashflow, per: unit, funded_by: residual,
        formula: "unit_imbalance * IF(unit_imbalance > 0, SSP, SBP)"}
      unconfirmed: a unit is assumed to be measured from its notification, and its lead party to bear all of it
    after: own_imbalance
  - insert: {id: rest_of_account, use: compute,
      with: {per: account, name: imbalance_volume, formula: QAEI - SUM(unit_imbalance FROM units)}}
    after: imbalances
