id: P444
title: A Secondary BM Unit's lead party compensates suppliers for its balancing volumes
status: in_force
start: 2025-11-06
extends: P415

amend:
  - set: compensation_volumes  # T4.3C.3, T4.3C.4, T4.3C.6
    with: {direct: true}
