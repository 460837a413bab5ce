# With P473, which took effect on the same day.
id: P415
title: Virtual Trading Parties, and compensation for suppliers
status: in_force
start: 2024-11-07
extends: P467

amend:
  - insert: {id: deviations, use: deviation_volumes, ref: T4.3AA}
    before: secondary
  - insert: {id: compensation_volumes, use: compensation_volumes, ref: T4.3C}
    after: secondary
  - insert: {id: compensation_price, use: compensation_reference_price, ref: T1.16.1}
    after: compensation_volumes
  - insert: {id: compensation, use: compensation_cashflows, ref: "T4.11.7, T4.11.9"}
    after: compensation_price
  - insert: {id: final_demand, use: final_demand, ref: "T4.11.1, T4.11.3"}
    after: compensation
  - insert: {id: account_deviations, use: add_deviation_volumes, ref: "T4.6.2A, T4.6.3"}
    after: imbalances
  - insert: {id: compensation_shares, use: fund_compensation, ref: "T4.11.2, T4.11.4, T4.11.5"}
    after: residual_shares
  - replace: statements
    by:
      id: statements
      use: daily_statements
      ref: >-
        T3.12.2, T3.25.2, T3.25.3, T4.3.8, T4.7.3, T4.8.15, T4.9.2, T4.10.4, T4.11.6, T4.11.8,
        T4.11.10, T5.3.3, T5.3.4
