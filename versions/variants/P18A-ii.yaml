# Option 18A(ii) in the P18 decision letter of 22 August 2001.
id: P18A-ii
title: Test each acceptance's volume instead of its duration
status: proposed
extends: P18A

parameters:
  SMALL_VOLUME:
    value: 10
    unit: MWh
    ref: P18 decision letter
    unconfirmed: the letter gives option 18A(ii) no volume, so 10 MWh in a period is assumed

amend:
  - remove: duration
  - insert: {id: small, use: flag_small_acceptances, ref: P18 decision letter, with: {limit: $SMALL_VOLUME}}
    after: accepted
  - set: cadl
    with: {scope: acceptance}
