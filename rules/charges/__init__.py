"""T3.10 to T3.25, T4 and T5.3: the steps that work out Trading Charges.

The first steps add columns to `unit_periods`, which has a row for each BM Unit in each period.
`balancing.py` starts that table, with payments for bids, offers and Replacement Reserve.
`delivery.py` adds expected volumes and non-delivery, and `secondary.py` passes Secondary BM Units'
deliveries to suppliers.

`accounts.py` then totals the units by account, and cashes out each account's imbalance.
`residual.py` shares out the money that is left over, and `compensation.py` compensates suppliers
at the price that `reference_prices.py` finds. `statements.py` totals every charge by party and by
day.

`gas_emergency.py` reports gas emergency bids. `totals.py` has the sums and look-ups that all share.
"""
