id: P376
title: A Baselined BM Unit's delivery is measured from its expected volume
status: in_force
start: 2023-02-23
extends: P447

amend:
  - insert: {id: baselines, use: baseline_volumes, ref: T4.3.3A}
    after: period_fpn
