# Follows the idea of P443. Its legal text is not at hand.
id: P443-idea
title: Interconnector trades are capped at the Value of Lost Load
extends: P483

amend:
  - insert:
      id: cap_trades
      use: reprice_actions
      with:
        where: >-
          side = 'buy' AND price > $VoLL
          AND (adjustments.asset_id LIKE 'I_D-%' OR adjustments.asset_id LIKE 'I_G-%')
        price: $VoLL
      unconfirmed: an interconnector trade is assumed to be a buy whose asset is named like IFD-NAME1
    after: rank
