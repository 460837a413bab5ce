id: P205
title: PAR of 500 MWh
status: in_force
start: 2006-11-02
extends: P194

parameters:
  PAR: 500
