id: P354
title: Balancing services given outside the Balancing Mechanism leave a supplier's imbalance
status: in_force
start: 2020-04-01
extends: P344-enacted

amend:
  - set: services  # T4.3.2
    with: {non_bm_services: true}
