"""T4.3A, T4.4 and T1.7: the steps that give the Market Price and the energy imbalance prices.

`market.py` averages market index data into the Market Price. `imbalance.py` averages the final
ranked sets, and chooses the System Buy Price and System Sell Price from that average and the Market
Price. `before_p78.py` has the earlier rules, which priced each side from that side's own actions.
Last, `contingency.py` replaces both prices during a contingency.
"""
