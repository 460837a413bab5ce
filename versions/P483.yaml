id: P483
title: Assets that a Secondary BM Unit's lead party meters for itself
status: in_force
start: 2025-11-27
extends: P444

amend:
  - insert: {id: asset_volumes, use: add_asset_volumes, ref: "T1.3.10, T4.2A.1"}
    after: metered
  - set: secondary  # T4.3B.3
    with: {own_assets: true}
