# An example to copy. P217A has two prices, so it matters which way a party's total falls.
id: one-energy-account
title: A party's accounts are netted before they are cashed out
extends: P217A

amend:
  - insert:
      id: net_accounts
      use: compute
      with:
        per: account
        name: energy_imbalance_cashflow
        formula: >-
          -imbalance_volume * cashed_out
          * IF(SUM(imbalance_volume * cashed_out) OVER (PARTITION BY party_id) > 0, SSP, SBP)
    after: imbalance_cashflows
