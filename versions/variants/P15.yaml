# From the P18 decision letter of 22 August 2001.
id: P15
title: Unprice acceptances issued within 30 minutes of the period
status: proposed
extends: P18A

parameters:
  NOTICE: {value: 30, unit: minutes, ref: P18 decision letter}

amend:
  - remove: duration
  - insert:
      id: late
      use: flag_late_acceptances
      ref: P18 decision letter
      with: {notice: $NOTICE}
      unconfirmed: P15 is assumed to test an acceptance afresh in each period that it spans
    after: levels
  - set: cadl
    with: {scope: acceptance}
