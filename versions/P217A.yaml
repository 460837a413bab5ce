id: P217A
title: P217 with a PAR of 500 MWh
status: in_force
start: 2009-11-05
extends: P217

parameters:
  PAR: 500

amend:
  # The text ranks these by their own prices. Elexon's systems treat them as one unpriced tie.
  - set: niv
    with: {first: [second_stage_flagged]}
