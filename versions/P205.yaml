id: P205
title: Price only the dearest 500 MWh of the net imbalance
status: in_force
start: 2006-11-02
extends: P194

parameters:
  PAR: 500
