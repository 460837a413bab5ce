id: P350
title: Zonal transmission loss factors
status: in_force
start: 2018-04-01
extends: P305

amend:
  - set: losses  # T2.2.1. The factors are an input.
    with: {loss_factors: true}
