# CID definition 0 in the P18 decision letter of 22 August 2001. P18A is definition 1a.
id: P18A-CID0
title: Judge a group of acceptances by the first of them
status: proposed
extends: P18A

amend:
  - replace: duration
    by:
      id: duration
      use: flag_short_acceptances
      ref: P18 decision letter
      with: {limit: $CADL, related_periods: $RELATED_PERIODS, measure: first_in_group}
      unconfirmed: >-
        CID definition 0 is assumed to unprice a continuous group, and nothing else,
        if its first acceptance alone is shorter than CADL
  - set: cadl
    with: {scope: acceptance}
