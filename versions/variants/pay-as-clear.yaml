# An example to copy.
id: pay-as-clear
title: Unflagged bids and offers are paid the imbalance price
extends: P483

amend:
  - insert:
      id: pay_the_price
      use: compute
      with:
        per: unit
        name: bm_unit_cashflow
        formula: >-
          bm_unit_cashflow + TLM * SUM(volume * (SBP - original_price) FROM actions)
          FILTER (WHERE status = 'unflagged')
      unconfirmed: >-
        every unflagged bid and offer is assumed to get the price, on either side and even if its
        own was better, and non-delivery to be charged as before
    after: unit_cashflows
