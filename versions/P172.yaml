id: P172
title: Excluded emergency acceptances are unpriced
status: in_force
start: 2005-05-09
extends: P78

amend:
  - insert: {id: emergency, use: unprice_emergency_acceptances, ref: T3.8A.1(b)}
    after: so_flags
