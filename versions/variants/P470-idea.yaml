# Follows the idea of P470. Its legal text is not at hand.
id: P470-idea
title: Offers held down by the Inflexible Offers Licence Condition are repriced
extends: P483

tables:
  restricted_units:  # In £/MWh: what each unit would have offered without the condition.
    key: [bm_unit]
    columns: {unrestricted_price: number}

amend:
  - insert:
      id: lift_restricted_offers
      use: reprice_actions
      with:
        where: side = 'buy' AND restricted_units.unrestricted_price IS NOT NULL
        price: GREATEST(price, restricted_units.unrestricted_price)
      unconfirmed: every offer of a listed unit is assumed to rise to the sheet's price, and none to fall
    after: rank
