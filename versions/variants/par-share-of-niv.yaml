# An example to copy. The share is made up.
id: par-share-of-niv
title: PAR as a share of the Net Imbalance Volume
extends: P467

parameters:
  PAR_SHARE: 0.1

amend:
  - insert:
      id: par_volume
      use: compute
      with: {name: par_volume, formula: "$PAR_SHARE * ABS(net_imbalance_volume)"}
    before: par
  - set: par
    with: {volume: $par_volume}
