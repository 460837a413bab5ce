# An example to copy.
id: wind-left-out
title: Wind farms' bids and offers are left out
extends: P483

amend:
  - insert:
      id: no_wind
      use: exclude_actions
      with: {where: units.fuel_type = 'WIND'}
    after: rank  # So they leave the Net Imbalance Volume too. After niv, they would still count in it.
