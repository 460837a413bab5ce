id: P217A
title: Ranked sets, flagging and the replacement price, with a PAR of 500 MWh
status: in_force
start: 2009-11-05
extends: P217

parameters:
  PAR: 500
  # Elexon's practice.
  FLAGGED_ORDER:
    values:
      - {from: 2009-11-05, value: pooled}
      - {from: 2024-01-31, value: mixed}  # The settlement system took over the calculation.
      - {from: 2024-02-01, value: ranked}
  REPORT_BEFORE_PAR: true
