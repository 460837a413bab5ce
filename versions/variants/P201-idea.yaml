# Follows the idea of P201. Its legal text is not at hand.
id: P201-idea
title: The first 20 MWh of an account's imbalance is settled at the market price
extends: P483

parameters:
  BAND: {value: 20, unit: MWh}

amend:
  - insert:
      id: tolerance
      use: compute
      with:
        per: account
        name: energy_imbalance_cashflow
        formula: >-
          energy_imbalance_cashflow + cashed_out * GREATEST(-$BAND, LEAST(imbalance_volume, $BAND))
          * COALESCE(IF(imbalance_volume > 0, SSP, SBP) - MP, 0)
      unconfirmed: every account is assumed to have the band, in both directions, if there is a market price
    after: imbalance_cashflows
