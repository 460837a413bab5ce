# Option 18A(i) in the P18 decision letter of 22 August 2001.
id: P18A-i
title: Test each acceptance's own duration
status: proposed
extends: P18A

amend:
  - replace: duration
    by:
      id: duration
      use: flag_short_acceptances
      ref: P18 decision letter
      with: {limit: $CADL, related_periods: $RELATED_PERIODS, measure: own}
      unconfirmed: option 18A(i) is assumed to unprice the short acceptance alone, not its whole unit
  - set: cadl
    with: {scope: acceptance}
