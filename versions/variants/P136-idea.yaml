# Follows the idea of P136. Its legal text is not at hand.
id: P136-idea
title: The main price is that of the dearest priced action left after NIV tagging
extends: P78

amend:
  - insert:
      id: marginal
      use: compute
      with:
        name: main_price
        formula: >-
          CASE WHEN NIV > 0
            THEN MAX(price) FILTER (WHERE side = 'buy' AND status <> 'unpriced' AND price IS NOT NULL) + BPA
          WHEN NIV < 0
            THEN MIN(price) FILTER (WHERE side = 'sell' AND status <> 'unpriced' AND price IS NOT NULL) + SPA
          END
      unconfirmed: the adjusters are assumed to be added, and an energy adjustment to be able to set the price
    after: main_price
