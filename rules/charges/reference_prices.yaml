# The Supplier Compensation Reference Price (SCRP, T1.16), in £/MWh, which is set each quarter.
#
# The prices are Elexon's, as collected from its settlement data in `literallymatt/vtpbmuanalysis`
# on GitHub. Those from January and July 2026 also appear in the profile of two real settlement
# reports in `jordan-dimov/grid-mysteries`.
- {effective_from: 2024-11-07, effective_to: 2024-12-31, price: 93.15}
- {effective_from: 2025-01-01, effective_to: 2025-03-31, price: 91.58}
- {effective_from: 2025-04-01, effective_to: 2025-06-30, price: 99.95}
- {effective_from: 2025-07-01, effective_to: 2025-09-30, price: 90.91}
- {effective_from: 2025-10-01, effective_to: 2025-12-31, price: 89.47}
- {effective_from: 2026-01-01, effective_to: 2026-03-31, price: 87.21}
- {effective_from: 2026-04-01, effective_to: 2026-06-30, price: 82.26}
- {effective_from: 2026-07-01, effective_to: 2026-09-30, price: 98.53}
- {effective_from: 2026-10-01, effective_to: 2026-12-31, price: 106.47}
