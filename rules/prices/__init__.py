"""T4.3A, T4.4 and T1.7: the market price and the energy imbalance prices."""
