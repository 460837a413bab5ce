id: P285
title: Interconnectors leave the residual cashflow
status: in_force
start: 2013-06-27
extends: P278

amend:
  - set: residual_shares  # T4.10.2
    with: {interconnectors: false}
