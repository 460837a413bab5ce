# Follows the idea of P510. Its legal text is not at hand.
id: P510-idea
title: A Virtual Trading Party compensates suppliers itself for what it trades
extends: P483

amend:
  - insert:
      id: trader_pays
      use: compute
      with:
        per: unit
        name: direct_compensation_volume
        formula: direct_compensation_volume + compensation_volume
      unconfirmed: the reference price is assumed to stay, and the trader to be paid for raising demand
    after: compensation_volumes
  - insert: {id: nothing_mutualised, use: compute, with: {per: unit, name: compensation_volume, formula: 0}}
    after: trader_pays
