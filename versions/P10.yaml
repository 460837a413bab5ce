id: P10
title: De minimis tagging
status: in_force
start: 2001-05-11
extends: NETA

parameters:
  DMAT: {value: 1, unit: MWh, ref: T1.7.1}  # De Minimis Acceptance Threshold

amend:
  - insert: {id: de_minimis, use: tag_de_minimis, ref: T-1 1A, with: {threshold: $DMAT, adjustments: false}}
    before: arbitrage
