# Follows the idea of P135. Its legal text is not at hand.
id: P135-idea
title: The buy price is marginal while any demand control instruction is in force
extends: P78

amend:
  - insert:
      id: marginal_in_demand_control
      use: compute
      with:
        name: main_price
        formula: >-
          IF(NIV > 0 AND COUNT(* FROM demand_control) > 0,
             MAX(price) FILTER (WHERE status <> 'unpriced' AND price IS NOT NULL) + BPA,
             main_price)
      unconfirmed: >-
        an instruction in any part of a short period is assumed to count, and the dearest priced
        action left after NIV tagging to set the price, with the adjuster
    after: main_price
