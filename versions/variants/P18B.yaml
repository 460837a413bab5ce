# From the P18 decision letter of 22 August 2001.
id: P18B
title: Blend in the default price when a side has less than BRL
status: proposed
extends: P10

amend:
  - replace: defaults
    by:
      id: defaults
      use: blend_default_prices
      ref: P18 decision letter
      with: {minimum_volume: $BRL}
      unconfirmed: P18B is assumed to weigh each side by its priced, loss-adjusted volume after tagging
