id: quarter-hours
title: A price for each quarter hour, with PAR and RPAR halved to match
extends: P483

parameters:
  PERIOD_MINUTES: 15
  PAR: 0.5
  RPAR: 0.5
