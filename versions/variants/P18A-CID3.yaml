# CID definition 3 in the P18 decision letter of 22 August 2001. P18A is definition 1a.
id: P18A-CID3
title: Measure the time spent away from the physical notification
status: proposed
extends: P18A

amend:
  - remove: duration
  - insert:
      id: deviation
      use: flag_short_deviations
      ref: P18 decision letter
      with: {limit: $CADL}
      unconfirmed: >-
        CID definition 3 is assumed to end a spell when the instructed level meets the FPN,
        and to unprice only the volume within a short spell
    after: levels
  - set: cadl
    with: {scope: acceptance}
