id: P278
title: Interconnectors bear no transmission losses
status: in_force
start: 2012-11-29
extends: P217A

amend:
  - set: losses  # T2.3.2
    with: {interconnectors_bear_losses: false}
